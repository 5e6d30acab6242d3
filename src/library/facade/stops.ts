import { type Crash, describeCrash } from '../../session/crash.js';
import type { Session } from '../../session/session.js';
import type { Stopped } from '../../session/stops.js';
import { ignoreFailure } from '../../support/errors.js';
import { formatVariable } from '../../values/format.js';
import { FULL_LIMITS, type Variable } from '../../values/variable.js';
import type { Stop, StopReason } from '../data.js';
import { toLocation } from './translation.js';

type Cause = Pick<Stop, 'reason' | 'message'>;

/** A stop with several reasons is known by the first of these. */
const REASONS: readonly [Stopped['reasons'][number], StopReason][] = [
  ['hardcoded-breakpoint', 'breakpoint'],
  ['watch-ended', 'watch-ended'],
  ['goroutine-exit', 'goroutine-exit'],
  ['step', 'step'],
  ['boundary', 'recording-edge'],
];
export const MESSAGE_LIMITS = { ...FULL_LIMITS, maxStringLen: 4096 };

/** The program must still be at that stop. */
export async function toStop(core: Session, stopped: Stopped): Promise<Stop> {
  const { reason, message } = await causeOf(core, stopped);
  const { location, goroutine } = stopped;
  return {
    state: 'stopped',
    reason,
    ...(message && { message }),
    location: toLocation(location),
    ...(goroutine && { goroutine }),
  };
}

export function crashToStop(crash: Crash): Stop | undefined {
  const { kind, location, goroutine } = crash;
  if (!location) return undefined;
  const message = kind === 'signal' ? describeCrash(crash) : crash.message;
  return {
    state: 'stopped',
    reason: kind === 'fatal error' ? 'fatal-error' : kind,
    ...(message && { message }),
    location: toLocation(location),
    ...(goroutine && { goroutine }),
  };
}

async function causeOf(core: Session, stopped: Stopped): Promise<Cause> {
  const { hits, reasons, boundary, results } = stopped;
  const builtIn = hits.find(({ breakpoint }) => breakpoint.id < 0)?.breakpoint.name;
  if (builtIn === 'unrecovered-panic')
    return { reason: 'panic', message: await textOf(core, 'runtime.curg._panic.arg') };
  if (builtIn) return { reason: 'fatal-error', message: await textOf(core, 's') };
  if (reasons.includes('call')) {
    const panic = results?.find(({ name }) => name === '~panic');
    // An empty message would read as no panic.
    return { reason: 'call', message: panic && (asText(panic) || formatVariable(panic)) };
  }
  const message = hits.find(({ conditionError }) => conditionError)?.conditionError;
  if (message) return { reason: 'condition-error', message };
  if (hits[0]) return { reason: hits[0].breakpoint.watch ? 'watchpoint' : 'breakpoint' };
  const [, reason = 'pause'] = REASONS.find(([kind]) => reasons.includes(kind)) ?? [];
  return { reason, message: boundary?.message };
}

async function textOf(core: Session, expression: string): Promise<string | undefined> {
  const variable = await core.variables
    .evaluate(expression, { limits: MESSAGE_LIMITS, views: true })
    .catch(ignoreFailure);
  return !variable || variable.unreadable ? undefined : asText(variable);
}

/** A whole string as it is, and anything else as the prompt shows it. */
function asText(variable: Variable): string {
  const [held = variable] = variable.kind === 'interface' ? variable.children : [];
  return held.bytes?.length === held.length ? held.value : formatVariable(variable);
}
