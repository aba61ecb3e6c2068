import type { Command } from 'commander';

/** Flags whose values add up to a list. */
const REPEATABLE = new Set(['--fault', '--variants', '--without']);

/** Commander keeps the last value of a flag that is given twice, so the first would be dropped in silence. */
export function refuseRepeatedFlags(command: Command): void {
  const given = new Map<string, string>();
  for (const option of command.options) {
    const flag = option.long ?? option.flags;
    if (REPEATABLE.has(flag)) continue;
    command.on(`option:${option.name()}`, () => {
      // A flag and its negation set the same attribute.
      const earlier = given.get(option.attributeName());
      if (earlier === flag) command.error(`error: ${flag} is given twice; give it once`);
      if (earlier) command.error(`error: ${earlier} and ${flag} contradict each other; give one of them`);
      given.set(option.attributeName(), flag);
    });
  }
}
