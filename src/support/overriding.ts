/** `base`, with the members of `own` in place of its own. All that `own` lacks is passed on. */
export function overriding<Base extends object>(base: Base, own: Partial<Base>): Base {
  // A proxy would be shorter, but these lie under every read and every resume.
  const members: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(own);
  for (let holder = base; holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (Object.hasOwn(members, key)) continue;
      const name = key as keyof Base;
      members[key] =
        typeof value === 'function'
          ? { value: value.bind(base) }
          : {
              get: () => base[name],
              set(given: Base[keyof Base]): void {
                base[name] = given;
              },
            };
    }
  }
  return Object.create(Object.prototype, members);
}
