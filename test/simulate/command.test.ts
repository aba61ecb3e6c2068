import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { addFault } from '../../src/cli/fault-flag.js';
import { scratch } from '../cli/support.js';

const { ok, json, read } = scratch();

it.each([
  ['--strokes 300 --ridges 2 --cells 3 --wild-share 0.1 --bearing-ambiguity', 'd1ea5433146cce61'],
  ['--strokes 300 --raw --noise-rate 2 --seed 5', '642082c81e4957cf'],
])('gives the bytes of release 0.1 for %s', (flags, hash) => {
  expect(
    createHash('sha256')
      .update(ok(`simulate ${flags}`).stdout)
      .digest('hex')
      .slice(0, 16),
  ).toBe(hash);
});

it('takes faults, and writes amplitudes, currents and flashes', () => {
  const time = '2024-07-01T12:00:01Z';
  const faults = [
    'S1:mirrored',
    'S1:drift=20',
    `S2:clock=4@${time}`,
    `S2:curve=3@${time}`,
    'S3:noisy=5',
    'S4:polarity',
  ];
  ok(`simulate --strokes 20 --amplitudes --strokes-per-flash 3 --output-dir . --fault ${faults.join(' --fault ')}`);
  expect(json('calibration.json').sensors).toMatchObject({
    S1: { mirrored: true, clockDrift: { ppm: 20 } },
    S2: {
      changes: [
        { time, clockOffsetUs: 4 },
        { time, sinDeg: [0, 3] },
      ],
    },
    S3: { sigmaAngleDeg: 5, sigmaTimeUs: 1.5 },
    S4: { reversedPolarity: true },
  });
  expect(read('reports.csv')).toMatch(/^stroke,sensor,time,bearing_deg,amplitude\n1,S\d,[^,]+,[^,]+,-?\d/);
  expect(read('truth.csv')).toMatch(
    /^stroke,.*,wild_sensor,peak_current_ka,flash,strike_point\n.*,,-?[\d.]+,\d+,\d+\n/,
  );
});

it.each([
  ['S1:bent', /one of turned=DEGREES\[@TIME\], mirrored/],
  ['S1:curve=3', /curve=DEGREES@TIME/],
  ['S1:clock=3@noon', /Give a time/],
  ['S1:clock=3 S1:clock=4', /only once/],
])('refuses the fault %s', (fault, message) => {
  expect(() => fault.split(' ').reduce((earlier, text) => addFault(text, earlier), {})).toThrow(message);
});
