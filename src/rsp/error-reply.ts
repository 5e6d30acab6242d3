/** Hex data has an even length, so it cannot be taken for `Enn`. */
export function isErrorReply(reply: string): boolean {
  return /^E([0-9a-f]{2}(;.*)?|\..*)$/is.test(reply);
}
