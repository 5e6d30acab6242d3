import { isErrorReply } from './error-reply.js';

/** Every stub answers this with an empty packet, so it shows where the replies have got to. */
export const FENCE = 'vMustReplyEmpty';

const OK = /^OK$/;
const STOP = /^([TSWX][0-9a-f]|N$)/i;
const FILE_RESULT = /^F-?[0-9a-f]+(,[0-9a-f]+)?$/;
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

/** A request that reaches the stub twice can fail the second time, or open a second file. */
function mayBeSecondAnswer(reply: string, last: string | undefined): boolean {
  if (last === 'OK') return reply[0] === 'E' && isErrorReply(reply);
  return reply[0] === 'F' && FILE_RESULT.test(reply) && FILE_RESULT.test(last ?? '');
}

/**
 * Packets have no numbers, so after a reply that came twice each would answer the request after its
 * own. A reply that could be the last request's therefore raises a doubt, which lasts until one
 * comes that could not have been meant for any request since.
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
    const isSuspect = this.isRepeat(reply) || mayBeSecondAnswer(reply, this.last);
    const isFence = packet.startsWith(`$${FENCE}`);
    this.last = reply;
    const mustNotBeEmpty = packet.startsWith('$?');
    if (isFence ? reply !== '' : !fits(reply, shape) || (mustNotBeEmpty && reply === ''))
      return 'misplaced';
    if (!isSuspect && (isFence || ![...this.owed].some((owed) => fits(reply, owed))))
      this.owed.clear();
    else this.owed.add(shape);
    return reply === 'OK' || (reply === '' && shape === OK) ? 'bare' : 'data';
  }
}
