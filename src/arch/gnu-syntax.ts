const SIZED_MNEMONIC =
  /^((?:lock )?(?:mov|movabs|add|adc|sub|sbb|cmp|test|and|or|xor|lea|push|pop|inc|dec|neg|not|i?mul|i?div|sh[lr]|sa[lr]|ro[lr]|xchg|xadd|cmpxchg|bt[crs]?|bs[fr]|bswap|cmov\w+))[bwlq]$/;

/** Capstone's AT&T text as binutils writes it: a size suffix only where no register gives the size. */
export function gnuText(mnemonic: string, operands: string): string {
  const compact = operands.replaceAll(', ', ',').replace(/(?<=^|[-$,:*])\d(?=[(,]|$)/g, '0x$&');
  const hasRegister = /(^|,)%\w+(,|$)/.test(compact.replace(/\(.*?\)/g, '()'));
  const isVector = compact.includes('%xmm');
  const name = hasRegister && !isVector ? mnemonic.replace(SIZED_MNEMONIC, '$1') : mnemonic;
  return `${name} ${compact}`.trim();
}
