// sferic.min.js has its internal names shortened. It must do exactly what the plain bundle does.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createProject, ROOT } from './project.js';

const PROGRAM = `
import { createSimulator, exampleNetwork, simulate } from 'sferic/simulate';
const sferic = await import(process.argv[2]);
const all = async (batches) => { const list = []; for await (const batch of batches) list.push(batch); return list; };
const refusal = (call) => { try { call(); } catch (error) { return [String(error), { ...error }]; } };

const sensors = exampleNetwork();
// Faults of several kinds, so that the calibration has every sort of field to fill.
const perSensor = { S2: { clockOffUs: 5000 }, S4: { mirrored: true, gainFactor: 5 }, S6: { misplacedM: [900, 0] }, S7: { clockDriftPpm: 0.05 } };
const { reports, truth } = simulate(sensors, { strokes: 800, wildShare: 0.05, ridges: 2, amplitudes: true, tailDof: 4, perSensor });
const known = [0, 1, 2].map((k) => ({ id: sferic.textAt(truth.ids, k), lat: truth.lat[k], lon: truth.lon[k] }));
const stages = [];
const calibration = await sferic.calibrate(sensors, reports, { stretchMap: true, known, onProgress: (p) => stages.push(p) });
const few = sferic.sliceReports(reports, 0, 40);
const raw = [...createSimulator(sensors, { strokes: 100 }).raw()].map((part) => part.reports);
const correlator = sferic.createCorrelator(sensors);
const evaluation = await sferic.evaluate(sensors, reports, { calibration, truth });
const results = {
  names: Object.keys(sferic),
  stages,
  calibration: sferic.parseCalibration(sferic.formatCalibration(calibration)),
  summary: sferic.summariseCalibration(calibration),
  others: [
    await sferic.calibrate(sensors, sferic.sliceReports(reports, 0, 200), { algorithm: 'alternating', harmonics: 2 }),
    await sferic.calibrate(sensors, sferic.sliceReports(reports, 0, 200), { method: 'time', calibration }),
  ],
  located: ['wasm', 'ts'].map((engine) => {
    const locator = sferic.createLocator(sensors, { calibration, engine });
    const { strokes, residuals } = locator.inspect(few);
    return [Object.keys(locator), locator.warnings, strokes, residuals, sferic.strokeAt(sensors, strokes, 0)];
  }),
  evaluation: [evaluation, sferic.formatEvaluation(evaluation)],
  grouped: await all(sferic.correlate(sensors, raw)),
  live: [Object.keys(correlator), raw.map((batch) => correlator.push(batch)), correlator.flush(), correlator.counts],
  path: sferic.measurePath(sensors[0], sensors[1]),
  refusals: [
    refusal(() => sferic.parseCalibration(JSON.stringify({ ...calibration, stretch: 'x' }), 'c.json')),
    refusal(() => sferic.createLocator(sensors, { method: 'guess' })),
    refusal(() => sferic.locate(sensors, raw[0])),
  ],
};
console.log(JSON.stringify(results, (_, value) => (ArrayBuffer.isView(value) ? value.join() : value)));
`;

const STANDALONE = join(ROOT, 'build/lib/sferic.min.js');

it('gives the results of the plain bundle, under the same names', async () => {
  const project = createProject();
  project.write('program.js', PROGRAM);
  const [plain, small] = await Promise.all(
    ['sferic', STANDALONE].map(async (entry) => JSON.parse((await project.node('program.js', entry)).stdout)),
  );
  expect(plain.calibration.health).not.toEqual([]);
  expect(plain.grouped).not.toEqual([]);
  expect(small).toEqual(plain);
});

it('carries the licences of Sferic and of what it inlines', () => {
  const [notice] = readFileSync(STANDALONE, 'utf8').split('*/');
  for (const file of ['LICENSE', 'node_modules/valibot/LICENSE.md']) {
    expect(notice).toContain(readFileSync(join(ROOT, file), 'utf8').trim());
  }
  expect(notice).toMatch(/@assemblyscript\/loader.*\n+Licensed under the Apache License/);
  expect(readFileSync(join(ROOT, 'build/lib/THIRD-PARTY-LICENSES.txt'), 'utf8')).toMatch(
    /@assemblyscript\/loader.*\s+Apache License[^]*END OF TERMS[^]*Daniel Wirtz/,
  );
});
