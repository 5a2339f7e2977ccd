/** A repeatable stream of choices (mulberry32). */
export function seeded(seed: number) {
  const fraction = () => {
    let t = (seed = (seed + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit: number) => Math.floor(fraction() * limit);
  return { below, chance: (odds: number) => fraction() < odds, pick: <T>(items: T[]) => items[below(items.length)] };
}
