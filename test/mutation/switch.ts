/** `fired` has the guards that made a difference since it was last cleared, and `mutant` is the one that is taken out. */
globalThis.guards ??= { fired: new Set(), mutant: undefined };
export const { guards } = globalThis;

globalThis.guard = (id, value, mutated) => {
  if (Boolean(value) === mutated) return value;
  guards.fired.add(id);
  return guards.mutant === id ? mutated : value;
};
