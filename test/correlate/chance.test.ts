import { expect, it } from 'vitest';
import { Chance } from '../../src/correlate/chance.js';

const START_S = 1_700_002_800;

/** Ten seconds in which each of three sensors sends 60 strays a second. `eachTenth` is called at their ends. */
function afterTenSeconds(eachTenth) {
  const chance = new Chance(3, 2e6);
  for (let n = 1; n <= 600; n++) {
    for (const sensor of [0, 1, 2]) chance.addStray(START_S + n / 60, sensor);
    if (n % 6 === 0) eachTenth(chance, START_S + n / 60);
  }
  return chance;
}

function judge(chance, timeS, sensors, evidence, timeOnly = -1) {
  chance.begin(timeS);
  for (const sensor of sensors) chance.add(sensor, sensor === timeOnly);
  return chance.admits(evidence);
}

it('unlikely pairs do not add up to a rate of strokes', () => {
  // At 0.1 such strokes a second, these have odds of a quarter, and the last has odds of 2.5.
  const chance = afterTenSeconds((judged, timeS) => {
    const strokesPerS = 1 / (timeS - START_S + 0.1);
    if (timeS > START_S + 1) judge(judged, timeS, [0, 1], Math.log((0.25 * 60 ** 2) / strokesPerS));
  });
  expect(judge(chance, START_S + 10, [0, 1], Math.log((2.5 * 60 ** 2) / 0.1))).toBe(false);
});

it('a wrong bearing counts against a group only if its sensor usually has right ones', () => {
  const learn = (chance) => [0, 1, 2].forEach((sensor) => chance.addMember(sensor, sensor === 0));
  const evidence = Math.log((10 * 60 ** 3) / 0.1);
  expect(judge(afterTenSeconds(learn), START_S + 10, [0, 1, 2], evidence, 0)).toBe(true);
  expect(judge(afterTenSeconds(learn), START_S + 10, [0, 1, 2], evidence, 1)).toBe(false);
});

it.each([
  [0.02, false],
  [0.3, true],
])('among 180 strays a second, %s sky waves to a stroke show a stream with ghosts: %s', (skyWaves, expected) => {
  expect(afterTenSeconds((chance) => chance.addStroke(skyWaves)).expectsGhosts()).toBe(expected);
});
