const LAYOUT_PARTS = /January|Jan|Monday|Mon|MST|2006|[Z-]07:?00|\.0{3}|0[1-6]|_2|15|PM|pm|[1-5]/g;

/** A layout of Go's shows how Mon Jan 2 15:04:05 2006 would be written. */
export function formatTime(time: Date, layout: string): string {
  const named = (options: Intl.DateTimeFormatOptions): string =>
    new Intl.DateTimeFormat('en-US', options).formatToParts(time).at(-1)?.value ?? '';
  const padded = (value = 0, width = 2): string => String(value).padStart(width, '0');
  const [hour, east] = [time.getHours(), -time.getTimezoneOffset()];
  const numbered = [
    time.getMonth() + 1,
    time.getDate(),
    hour % 12 || 12,
    time.getMinutes(),
    time.getSeconds(),
    time.getFullYear() % 100,
  ];
  return layout.replace(LAYOUT_PARTS, (part) => {
    if (/^0?\d$/.test(part)) return padded(numbered[Number(part) - 1], part.length);
    if (/^(Jan|Mon)/.test(part))
      return named({ [part[0] === 'J' ? 'month' : 'weekday']: part.length > 3 ? 'long' : 'short' });
    switch (part) {
      case '2006':
        return String(time.getFullYear());
      case '15':
        return padded(hour);
      case '_2':
        return String(time.getDate()).padStart(2);
      case '.000':
        return `.${padded(time.getMilliseconds(), 3)}`;
      case 'MST':
        return named({ timeZoneName: 'short' });
      case 'PM':
        return hour < 12 ? 'AM' : 'PM';
      case 'pm':
        return hour < 12 ? 'am' : 'pm';
    }
    if (east === 0 && part.startsWith('Z')) return 'Z';
    const offset = [Math.floor(Math.abs(east) / 60), Math.abs(east) % 60].map((value) =>
      padded(value),
    );
    return (east < 0 ? '-' : '+') + offset.join(part.includes(':') ? ':' : '');
  });
}
