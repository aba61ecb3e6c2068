import { expect, it } from 'vitest';
import { drawWorld, ROOM, tryWorld } from './place-worlds.js';

// A network takes about a fifth of a second. Set SFERIC_NETWORKS for a closer estimate of the rate.
const NETWORKS = Number(process.env.SFERIC_NETWORKS ?? 60);

it.each([
  ['networks of every kind', NETWORKS, {}, 0.95],
  ['rooms with ten places', Math.ceil(NETWORKS / 3), ROOM, 1.02],
  ['rooms with ten known places', Math.ceil(NETWORKS / 3), { ...ROOM, known: true }, 1],
])(
  'calibrating rarely harms %s, and is then not called sound',
  { timeout: 900_000 },
  async (name, count, chosen, mostRatio) => {
    const trials = [];
    for (let seed = 3001; seed < 3001 + count; seed++) trials.push(await tryWorld(drawWorld(seed, chosen), chosen));
    const harmed = trials.filter(({ ratio }) => ratio > 1.15);
    const sound = trials.filter(({ calibration }) => calibration.verdict.level === 'sound');
    const wronglySound = harmed.filter((trial) => sound.includes(trial)).length;
    const meanRatio = Math.exp(trials.reduce((sum, { ratio }) => sum + Math.log(ratio), 0) / count);
    console.log(name, { count, harmed: harmed.length, sound: sound.length, wronglySound, meanRatio });
    expect(harmed.length).toBeLessThanOrEqual(count / 20);
    expect(wronglySound).toBeLessThanOrEqual(count / 200);
    expect(meanRatio).toBeLessThan(mostRatio);
    expect(trials.filter(({ calibration }) => calibration.verdict.level === 'unsound')).toEqual([]);
  },
);
