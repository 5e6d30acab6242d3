const TOOL_NAMES = { sonde: 'sonde', delve: 'Delve', gdb: 'gdb' };
const TIME_UNITS = { s: 1, ms: 1e-3, µs: 1e-6, ns: 1e-9 };

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const rounded = (number, digits) =>
  number.toLocaleString('en', { maximumSignificantDigits: digits });

export function formatTime(seconds) {
  const [unit, size] = Object.entries(TIME_UNITS).find(([, size]) => seconds >= size) ?? ['s', 1];
  return `${rounded(seconds / size, 3)} ${unit}`;
}

const medianOf = (samples, field) => median(samples.map((sample) => sample[field]));

/** Text has no median, so the run in the middle speaks for the others. */
export function noteOf(samples) {
  const { note = '' } = samples.toSorted((a, b) => a.seconds - b.seconds)[samples.length >> 1];
  return typeof note === 'function' ? note((field) => medianOf(samples, field)) : note;
}

function describe(samples) {
  if (!samples) return '';
  const memory = samples[0].megabytes && `${Math.round(medianOf(samples, 'megabytes'))} MB`;
  const time = formatTime(medianOf(samples, 'seconds'));
  return [time, memory, noteOf(samples)].filter(Boolean).join(', ');
}

/** Each run is compared with the peer's run of the same round. */
function speedUps({ sonde, ...peers }) {
  if (!sonde) return '';
  return Object.entries(peers)
    .map(([peer, samples]) => {
      const ratio = median(samples.map(({ seconds }, round) => seconds / sonde[round].seconds));
      return `${rounded(ratio, ratio < 100 ? 2 : 3)}× ${TOOL_NAMES[peer]}`;
    })
    .join(', ');
}

export function formatTable(results) {
  const tools = Object.keys(TOOL_NAMES);
  const header = ['Row', 'Work', ...Object.values(TOOL_NAMES), 'Speed', 'Goal'];
  const rows = results.map(({ name, work, goal, samples }) => [
    `\`${name}\``,
    work,
    ...tools.map((tool) => describe(samples[tool])),
    speedUps(samples),
    goal,
  ]);
  const widths = header.map((_, column) =>
    Math.max(...[header, ...rows].map((cells) => cells[column].length)),
  );
  return [header, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
