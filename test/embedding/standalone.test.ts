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
const { reports, truth } = simulate(sensors, { strokes: 800, wildShare: 0.05, ridges: 2 });
// A clock far off, so that the calibration has a fault to report.
reports.sensor.forEach((sensor, i) => sensor === 2 && (reports.timeNs[i] += 5e6));
const stages = [];
const calibration = await sferic.calibrate(sensors, reports, { stretchMap: true, onProgress: (p) => stages.push(p) });
const few = sferic.sliceReports(reports, 0, 40);
const raw = [...createSimulator(sensors, { strokes: 100 }).raw()].map((part) => part.reports);
const results = {
  names: Object.keys(sferic),
  stages,
  calibration: sferic.parseCalibration(sferic.formatCalibration(calibration)),
  located: ['wasm', 'ts'].map((engine) => {
    const locator = sferic.createLocator(sensors, { calibration, engine });
    const strokes = locator.locate(few);
    return [Object.keys(locator), locator.warnings, strokes, sferic.strokeAt(sensors, strokes, 0)];
  }),
  evaluation: await sferic.evaluate(sensors, reports, { calibration, truth }),
  grouped: await all(sferic.correlate(sensors, raw)),
  path: sferic.measurePath(sensors[0], sensors[1]),
  refusals: [
    refusal(() => sferic.parseCalibration(JSON.stringify({ ...calibration, stretch: 'x' }), 'c.json')),
    refusal(() => sferic.createLocator(sensors, { method: 'guess' })),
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
