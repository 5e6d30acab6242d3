// A POSIX TZ string such as `CET-1CEST,M3.5.0,M10.5.0/3`. A zone file ends with one, which rules
// the times after its last transition.

export interface Zone {
  readonly name: string;
  /** Seconds east of UTC. */
  readonly offset: number;
}

const HOUR = 3600;
const DAY = 24 * HOUR;
/** The calendar repeats, weekdays included, every 400 years. */
const CYCLE = 146097n * BigInt(DAY);

const NAME = '([A-Za-z]{3,}|<[\\w+-]+>)';
const CLOCK = '([+-]?\\d+(?::\\d+){0,2})';
const CHANGE = `,(M\\d+\\.\\d\\.\\d|J?\\d+)(?:/${CLOCK})?`;
const RULE = new RegExp(`^${NAME}${CLOCK}(?:${NAME}${CLOCK}?${CHANGE}${CHANGE})?$`);

/** Go's years go far beyond a `Date`'s, so `date` is the same moment in a cycle near 1970. */
export function calendarOf(unixSeconds: bigint): { date: Date; year: bigint } {
  const date = new Date(Number(unixSeconds % CYCLE) * 1000);
  return { date, year: BigInt(date.getUTCFullYear()) + (unixSeconds / CYCLE) * 400n };
}

/** Undefined if the rule is malformed. */
export function zoneByRule(rule: string, unixSeconds: bigint): Zone | undefined {
  const [, name, clock = '', summerName, summerClock, ...changes] = RULE.exec(rule) ?? [];
  if (!name) return undefined;
  const standard = zoneOf(name, -secondsOf(clock));
  if (!summerName) return standard;
  const summer = zoneOf(summerName, summerClock ? -secondsOf(summerClock) : standard.offset + HOUR);
  const { date } = calendarOf(unixSeconds);
  const [startDay = '', startClock = '2', endDay = '', endClock = '2'] = changes;
  const year = date.getUTCFullYear();
  const start = midnightOf(startDay, year) + secondsOf(startClock) - standard.offset;
  const end = midnightOf(endDay, year) + secondsOf(endClock) - summer.offset;
  const now = date.getTime() / 1000;
  // South of the equator, summer spans the new year.
  const isSummer = start <= end ? start <= now && now < end : now < end || start <= now;
  return isSummer ? summer : standard;
}

function zoneOf(name: string, offset: number): Zone {
  return { name: name.replace(/[<>]/g, ''), offset };
}

function secondsOf(clock: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(':').map(Number);
  return (clock.startsWith('-') ? -1 : 1) * (Math.abs(hours) * HOUR + minutes * 60 + seconds);
}

/** `Mm.w.d` is weekday d of week w, where 5 is the last; `Jn` skips leap days; `n` counts from 0. */
function midnightOf(day: string, year: number): number {
  const at = (month: number, date: number): number => Date.UTC(year, month - 1, date) / 1000;
  if (/^\d/.test(day)) return at(1, Number(day) + 1);
  const [number = 0, week = 0, weekday = 0] = day.slice(1).split('.').map(Number);
  if (day.startsWith('J')) return number < 60 ? at(1, number) : at(3, number - 59);
  const firstWeekday = new Date(at(number, 1) * 1000).getUTCDay();
  const midnight = at(number, 1 + ((weekday - firstWeekday + 7) % 7) + (week - 1) * 7);
  return midnight < at(number + 1, 1) ? midnight : midnight - 7 * DAY;
}
