// debugserver's registers on an Intel Mac with AVX. No segment base is among them, and each xmm
// register is only a view of a ymm one.

const series = (prefix, count, first = 0) =>
  Array.from({ length: count }, (_, index) => `${prefix}${first + index}`);
const GENERAL = 'General Purpose Registers';
const FLOATING = 'Floating Point Registers';
export const EXCEPTION = 'Exception State Registers';
const NAMED = ['rax', 'rbx', 'rcx', 'rdx', 'rdi', 'rsi', 'rbp', 'rsp'];
const ROLES = { rbp: 'fp', rsp: 'sp', rip: 'pc', rflags: 'flags' };

const group = (set, size, names, containerOf) =>
  names.map((name) => ({ name, set, size, container: containerOf?.(name) }));

export const REGISTERS = [
  ...group(GENERAL, 8, [...NAMED, ...series('r', 8, 8), 'rip', 'rflags', 'cs', 'fs', 'gs']),
  ...NAMED.flatMap((name) => group(GENERAL, 4, [`e${name.slice(1)}`], () => name)),
  ...group(FLOATING, 2, ['fctrl', 'fstat']),
  ...group(FLOATING, 4, ['mxcsr']),
  ...group(FLOATING, 10, series('stmm', 8)),
  ...group(FLOATING, 32, series('ymm', 16)),
  ...group(FLOATING, 16, series('xmm', 16), (name) => name.replace('x', 'y')),
  ...group(EXCEPTION, 4, ['trapno', 'err']),
  ...group(EXCEPTION, 8, ['faultvaddr']),
];

let end = 0;
for (const [number, register] of REGISTERS.entries()) {
  const container = REGISTERS.find(({ name }) => name === register.container);
  Object.assign(register, { number, container, offset: container?.offset ?? end });
  if (!container) end += register.size;
}

export const EXPEDITED = REGISTERS.filter(({ set, container }) => set === GENERAL && !container);

export function registerInfo({ name, size, offset, set, container }) {
  return [
    `name:${name};${ROLES[name] ? `alt-name:${ROLES[name]};` : ''}`,
    `bitsize:${size * 8};offset:${offset};`,
    size > 8 ? 'encoding:vector;format:vector-uint8;' : 'encoding:uint;format:hex;',
    `set:${set};${ROLES[name] ? `generic:${ROLES[name]};` : ''}`,
    container ? `container-regs:${container.number.toString(16)};` : '',
  ].join('');
}

function element({ name, number, offset, size, set, container }) {
  const attributes = {
    name,
    regnum: number,
    offset,
    bitsize: size * 8,
    group: size > 8 ? 'vector' : 'general',
    altname: ROLES[name],
    group_id: [GENERAL, FLOATING, EXCEPTION].indexOf(set) + 1,
    generic: ROLES[name],
    value_regnums: container?.number,
  };
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `  <reg ${given.map(([key, value]) => `${key}="${value}"`).join(' ')}/>`;
}

/** It names no architecture. */
export const TARGET_XML = `<?xml version="1.0"?>
<target version="1.0">
<feature name="com.apple.debugserver.x86_64">
${REGISTERS.map(element).join('\n')}
</feature>
<groups>
  <group id="1" name="${GENERAL}"/>
</groups>
</target>
`;

const realOf = (inferior, { name }) => inferior.registers.get(name.replace('stmm', 'st'));

export async function readRegister(inferior, tid, register) {
  // lldb-server's register file keeps the halves of a ymm register apart.
  const real = realOf(inferior, { name: register.name.replace('ymm', 'xmm') });
  const file = await inferior.registerFile(tid);
  const value = real ? file.slice(real.offset * 2, (real.offset + real.size) * 2) : '';
  return value.slice(0, register.size * 2).padEnd(register.size * 2, '0');
}

export function writeRegister(inferior, tid, register, value) {
  const { number } = realOf(inferior, register);
  return inferior.ask(`P${number.toString(16)}=${value};thread:${tid.toString(16)};`);
}
