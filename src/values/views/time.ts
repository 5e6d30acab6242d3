import type { GoRuntime } from '../../goruntime/runtime.js';
import { readInteger, type Value } from '../value.js';
import { elements, field, integer, pointee, readText, unrecognised, word } from './parts.js';
import { calendarOf, type Zone, zoneByRule } from './zone-rule.js';

interface Time {
  readonly unix: bigint;
  readonly nanoseconds: bigint;
  readonly zone: Zone | undefined;
  readonly monotonic: bigint | undefined;
}

interface ZoneTable {
  readonly zones: Value[];
  readonly transitions: Value[];
  /** When each transition is. */
  readonly times: bigint[];
}

const SECOND = 1_000_000_000n;
/** From the year 1, where `ext` counts from, and from 1885, where `wall` does. */
const YEAR_1_TO_UNIX = 62_135_596_800n;
const YEAR_1885_TO_UNIX = 2_682_288_000n;
const NANOSECOND_BITS = 30;
const MAX_ZONES = 256;
const MAX_TRANSITIONS = 4096;
const UTC: Zone = { name: 'UTC', offset: 0 };

export async function viewDuration(value: Value): Promise<string> {
  const signed = value.type.kind === 'int' ? await readInteger(value) : unrecognised(value);
  const [sign, size] = signed < 0n ? ['-', -signed] : ['', signed];
  if (size === 0n) return '0s';
  if (size < 1000n) return `${sign}${size}ns`;
  if (size < 1_000_000n) return `${sign}${decimal(size, 3)}µs`;
  if (size < SECOND) return `${sign}${decimal(size, 6)}ms`;
  const minutes = size / (60n * SECOND);
  const larger = (minutes >= 60n ? `${minutes / 60n}h` : '') + (minutes ? `${minutes % 60n}m` : '');
  return `${sign}${larger}${decimal(size % (60n * SECOND), 9)}s`;
}

export async function viewTime(value: Value, { runtime }: { runtime: GoRuntime }): Promise<string> {
  const { unix, nanoseconds, zone, monotonic } = await readTime(value, runtime);
  const reading =
    monotonic === undefined ? '' : ` m=${withSign(monotonic, (size) => fixed(size, 9))}`;
  const note = zone ? '' : ' (Local, not loaded yet)';
  return formatTime(unix, nanoseconds, zone ?? UTC) + reading + note;
}

/** RFC 3339 to the second, and then the monotonic reading. */
export async function spellTime(value: Value, runtime: GoRuntime): Promise<string> {
  const { unix, zone = UTC, monotonic } = await readTime(value, runtime);
  const [date, clock, shift = ''] = formatTime(unix, 0n, zone).split(' ');
  const suffix = zone.offset === 0 ? 'Z' : `${shift.slice(0, -2)}:${shift.slice(-2)}`;
  const reading = monotonic === undefined ? '' : `, ${withSign(monotonic, String)}`;
  return `${date}T${clock}${suffix}${reading}`;
}

async function readTime(value: Value, runtime: GoRuntime): Promise<Time> {
  const [wall, ext] = await Promise.all([integer(value, 'wall'), integer(value, 'ext')]);
  const isMonotonic = wall >> 63n === 1n;
  const nanoseconds = BigInt.asUintN(NANOSECOND_BITS, wall);
  const wallSeconds = BigInt.asUintN(63, wall) >> BigInt(NANOSECOND_BITS);
  if (nanoseconds >= SECOND || (!isMonotonic && wallSeconds)) return unrecognised(value);
  const unix = isMonotonic ? wallSeconds - YEAR_1885_TO_UNIX : ext - YEAR_1_TO_UNIX;
  const zone = await zoneAt(field(value, 'loc'), unix, runtime);
  return { unix, nanoseconds, zone, monotonic: isMonotonic ? ext : undefined };
}

function withSign(number: bigint, spell: (size: bigint) => string): string {
  return number < 0n ? `-${spell(-number)}` : `+${spell(number)}`;
}

function formatTime(unix: bigint, nanoseconds: bigint, { name, offset }: Zone): string {
  const { date, year } = calendarOf(unix + BigInt(offset));
  const yearText = year < 0n ? `-${pad(-year, 4)}` : pad(year, 4);
  const rest = date.toISOString().slice(4, 19).replace('T', ' ');
  const minutes = Math.trunc(Math.abs(offset) / 60);
  const shift = `${offset <= -60 ? '-' : '+'}${pad(Math.trunc(minutes / 60), 2)}${pad(minutes % 60, 2)}`;
  return `${yearText}${rest}${decimal(nanoseconds, 9).slice(1)} ${shift} ${name || shift}`;
}

/** Undefined for Local until the program first needs it, which is when Go loads it. */
async function zoneAt(pointer: Value, unix: bigint, runtime: GoRuntime): Promise<Zone | undefined> {
  if ((await readInteger(pointer)) === 0n) return UTC;
  const location = await pointee(pointer);
  const [name, rule, { zones, transitions, times }] = await Promise.all([
    readText(field(location, 'name')),
    readText(field(location, 'extend')),
    runtime.forThisStop(`zones at ${location.address}`, () => readZoneTable(location)),
  ]);
  if (zones.length === 0) {
    if (name.length > 0) return UTC;
    return (await runtime.global('time.localLoc')).address === location.address ? undefined : UTC;
  }
  const index = times.findLastIndex((time) => time <= unix);
  const transition = transitions[index];
  if (transition && index === times.length - 1 && rule.length > 0) {
    return zoneByRule(rule.bytes.toString(), unix) ?? unrecognised(location);
  }
  const number = transition ? await zoneNumber(transition) : await earliestZone(zones, transitions);
  const zone = zones[number] ?? unrecognised(location);
  const offset = await integer(zone, 'offset');
  if (BigInt.asIntN(32, offset) !== offset) return unrecognised(location);
  return { name: word(await readText(field(zone, 'name'))), offset: Number(offset) };
}

async function readZoneTable(location: Value): Promise<ZoneTable> {
  const [zones, transitions] = await Promise.all([
    elements(field(location, 'zone'), MAX_ZONES),
    elements(field(location, 'tx'), MAX_TRANSITIONS),
  ]);
  const times = await Promise.all(transitions.map((transition) => integer(transition, 'when')));
  return { zones, transitions, times };
}

async function zoneNumber(transition: Value): Promise<number> {
  return Number(await integer(transition, 'index'));
}

/** Before any transition: zone 0 if it is kept for that, or else a zone of standard time. */
async function earliestZone(zones: Value[], transitions: Value[]): Promise<number> {
  const used = await Promise.all(transitions.map(zoneNumber));
  if (!used.includes(0)) return 0;
  const summers = await Promise.all(zones.map((zone) => integer(zone, 'isDST')));
  const [first = 0] = used;
  const before = summers[first] ? summers.lastIndexOf(0n, first) : -1;
  return before >= 0 ? before : Math.max(summers.indexOf(0n), 0);
}

function pad(number: bigint | number, digits: number): string {
  return String(number).padStart(digits, '0');
}

/** With the point `places` from the right. */
function fixed(number: bigint, places: number): string {
  const digits = pad(number, places + 1);
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function decimal(number: bigint, places: number): string {
  return fixed(number, places).replace(/\.?0*$/, '');
}
