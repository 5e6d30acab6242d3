import { isErrorReply } from './error-reply.js';

/** Every stub answers this with an empty packet, so it shows where the replies have got to. */
export const FENCE = 'vMustReplyEmpty';

const OK = /^OK$/;
const STOP = /^([TSWX][0-9a-f]|N$)/i;
const ANYTHING = /^/;
/** How the answer to a request begins, if it is neither an error nor empty. */
const SHAPES: readonly (readonly [request: RegExp, reply: RegExp])[] = [
  [/^\$[mgp]/, /^[0-9a-fx]{2}/i],
  [/^\$[ZzHMGPQ!]/, OK],
  [/^\$(vCont;|vRun|vAttach|C|b[cs]#)/, STOP],
  [/^\$q[fs]ThreadInfo/, /^(m|l$)/],
  [/^\$qXfer:[^:]*:read/, /^[ml]/],
  [/^\$vFile/, /^F/],
  [/^\$vCont\?/, /^vCont/],
  [/^\$(qSupported|\?)/, /^(?!OK$)/],
  [/^\$vMustReplyEmpty/, /^$/],
];

function shapeOf(packet: string): RegExp {
  return SHAPES.find(([request]) => request.test(packet))?.[1] ?? ANYTHING;
}

function fits(reply: string, shape: RegExp): boolean {
  return shape.test(reply) || reply === '' || isErrorReply(reply);
}

/**
 * Packets have no numbers, so after a reply that came twice each would answer the request after its
 * own. A reply that equals the last one therefore raises a doubt, which lasts until one comes that
 * could not have been meant for any request since.
 */
export class Pairing {
  private last: string | undefined;
  /** The shapes of the replies that may still be on their way. */
  private readonly owed = new Set<RegExp>();

  get isInDoubt(): boolean {
    return this.owed.size > 0;
  }

  isRepeat(reply: string): boolean {
    return reply === this.last;
  }

  /** A `bare` reply can do no harm, even if it was another request's. */
  judge(packet: string, reply: string): 'data' | 'bare' | 'misplaced' {
    const shape = shapeOf(packet);
    const isRepeat = this.isRepeat(reply);
    const isFence = packet.startsWith(`$${FENCE}`);
    this.last = reply;
    const mustNotBeEmpty = packet.startsWith('$?');
    if (isFence ? reply !== '' : !fits(reply, shape) || (mustNotBeEmpty && reply === ''))
      return 'misplaced';
    if (!isRepeat && (isFence || ![...this.owed].some((owed) => fits(reply, owed))))
      this.owed.clear();
    else this.owed.add(shape);
    return reply === 'OK' || (reply === '' && shape === OK) ? 'bare' : 'data';
  }
}
