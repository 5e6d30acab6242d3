// Packets carry paths, arguments and messages as two hex digits a byte.

export function toHex(text: string | Buffer): string {
  return Buffer.from(text).toString('hex');
}

export function fromHex(digits = ''): string {
  return Buffer.from(digits, 'hex').toString();
}
