import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { scratch } from '../cli/support.js';
import { faultsOf, world } from './world.js';

const { ok, path } = scratch();

it('calibrate --calibration groups a raw stream with the clocks that still hold, and without the stale ones', () => {
  const { sensors, strokes } = world({ faults: { S3: () => ({ clockUs: 18e6 }) } });
  const rows = strokes(300)
    .records.flatMap(({ reports }) => reports)
    .sort((a, b) => Number(a.time - b.time));
  const write = (name, header, lines) => writeFileSync(path(name), [header, ...lines, ''].join('\n'));
  write(
    'sensors.csv',
    'sensor,lat,lon',
    sensors.map(({ id, lat, lon }) => [id, lat, lon].join()),
  );
  write(
    'raw.csv',
    'sensor,time_ns,bearing_deg',
    rows.map(({ sensor, time, bearingDeg }) => [sensor, time, bearingDeg].join()),
  );
  // Release 0.1 gave the offsets zero mean. S5's clock has been mended since.
  const offsetsUs = sensors.map(({ id }) => [id, { clockOffsetUs: ({ S3: 18e6, S5: 6e6 }[id] ?? 0) - 3e6 }]);
  const start = { format: 'sferic-calibration', version: 1, sensors: Object.fromEntries(offsetsUs) };
  writeFileSync(path('start.json'), JSON.stringify(start));

  const { stderr } = ok('calibrate raw.csv --sensors sensors.csv --calibration start.json -o fitted.json');
  const fitted = JSON.parse(readFileSync(path('fitted.json'), 'utf8'));
  expect(stderr).toContain('no longer fits "S5":');
  expect(faultsOf(fitted)).toEqual(['S3 clock']);
  for (const { id } of sensors) expect(fitted.sensors[id].counts.times).toBeGreaterThan(220);
  expect(Math.abs(fitted.sensors.S3.clockOffsetUs - 18e6)).toBeLessThan(3);
});
