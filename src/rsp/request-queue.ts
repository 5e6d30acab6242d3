import { encodePacket } from './framing.js';
import { FENCE, Pairing } from './pairing.js';

export interface Request {
  readonly packet: string;
  /** The answer is a stop reply, which may take for ever. */
  readonly resumes: boolean;
  resolve(reply: string): void;
  reject(error: Error): void;
}

const READ = /^\$([mgp]|q[fs]ThreadInfo|vFile:pread)/;
/** Lets the start of a long batch be used while the stub works on the rest. */
const READS_PER_FENCE = 64;
const fence: Request = { packet: encodePacket(FENCE), resumes: false, resolve() {}, reject() {} };

/** Holds each request from when it is made until its reply is known to be its own. */
export class RequestQueue {
  readonly pairing = new Pairing();
  private readonly unsent: Request[] = [];
  private readonly unanswered: Request[] = [];
  /** Answered, by replies that may yet turn out to be other requests'. */
  private readonly doubted: { request: Request; payload: string }[] = [];

  /** `onStop` is called just before a resume gets its reply. */
  constructor(private readonly onStop: () => void) {}

  /** The request that the next reply should answer. */
  get awaited(): Request | undefined {
    return this.unanswered[0];
  }

  get hasUnsent(): boolean {
    return this.unsent.length > 0;
  }

  get isStopInDoubt(): boolean {
    return this.doubted.some(({ request }) => request.resumes);
  }

  add(request: Request): void {
    this.unsent.push(request);
  }

  /** Reads wait for a fence, or equal answers would cost a round trip to tell from a duplicate. */
  takeBatch(pipelines: boolean): Request[] {
    const room = pipelines ? this.unsent.length : 1 - this.unanswered.length;
    const batch: Request[] = [];
    let reads = 0;
    for (const request of this.unsent.splice(0, room)) {
      batch.push(request);
      if (READ.test(request.packet) && ++reads % READS_PER_FENCE === 0) batch.push(fence);
    }
    const last = batch.at(-1);
    if (reads > 1 && last !== fence && !last?.resumes) batch.push(fence);
    for (const request of batch) this.unanswered.push(request);
    return batch;
  }

  /** `request` is the awaited one. False if the reply cannot be meant for it. */
  settle(request: Request, payload: string): boolean {
    const { doubted, unanswered, pairing } = this;
    const verdict = pairing.judge(request.packet, payload);
    if (verdict === 'misplaced') return false;
    unanswered.shift();
    doubted.push({ request, payload });
    // Had a request been lost, only the number of replies would show it.
    const isCounted = request === fence || unanswered.length === 0;
    const isUnproven = !isCounted || (request !== fence && pairing.isInDoubt);
    const canWait = isUnproven && (verdict === 'data' || doubted.length > 1);
    // Nothing can be asked of a running program, and its stop settles the doubt.
    if (!canWait || unanswered[0]?.resumes) {
      for (const answered of doubted.splice(0)) {
        if (answered.request.resumes) this.onStop();
        answered.request.resolve(answered.payload);
      }
    } else if (unanswered.length === 0) this.unsent.unshift(fence);
    return true;
  }

  takeAll(): Request[] {
    return [
      ...this.doubted.splice(0).map(({ request }) => request),
      ...this.unanswered.splice(0),
      ...this.unsent.splice(0),
    ];
  }
}
