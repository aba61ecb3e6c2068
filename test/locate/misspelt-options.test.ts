import { expect, test } from 'vitest';
import { LOCATE_OPTIONS, misspeltOptions } from '../../src/locate/check-arguments.js';
import { SIMULATE_DEFAULTS } from '../../src/simulate/options.js';

const warningsFor = (name) => misspeltOptions({ [name]: 1 }, LOCATE_OPTIONS);

test.each(LOCATE_OPTIONS)('every single slip in %s is caught', (name) => {
  for (let i = 0; i < name.length; i++) {
    const [before, after] = [name.slice(0, i), name.slice(i + 1)];
    const swapped = before + after.slice(0, 1) + name[i] + after.slice(1);
    for (const slip of [before + after, `${before}x${after}`, `${before}x${name.slice(i)}`, swapped])
      if (slip !== name && slip !== 'seed') expect(warningsFor(slip)[0], slip).toContain(`"${name}"`);
  }
});

test('a wrong unit is caught', () => {
  expect(warningsFor('sigmaAngleRad')[0]).toMatch(/mean "sigmaAngleDeg"\?/);
  expect(warningsFor('sigmaTimeNs')[0]).toMatch(/mean "sigmaTimeUs"\?/);
});

test('names that only share letters with an option pass', () => {
  const others = ['stepDeg', 'depth', 'threads', 'heart', 'resolve', 'calibrate', 'project', 'parts', 'pathLoss'];
  expect([...others, ...Object.keys(SIMULATE_DEFAULTS)].flatMap(warningsFor)).toEqual([]);
});
