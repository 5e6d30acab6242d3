/** `base`, with the members of `own` in place of its own. All that `own` lacks is passed on. */
export function overriding<Base extends object>(base: Base, own: Partial<Base>): Base {
  return new Proxy(base, {
    get(_, key): unknown {
      if (key in own) return Reflect.get(own, key);
      const member: unknown = Reflect.get(base, key);
      return typeof member === 'function' ? member.bind(base) : member;
    },
    set: (_, key, value) => Reflect.set(base, key, value),
  });
}
