import { expect, it } from 'vitest';
import { createModelLocator } from '../../src/calibrate/fit/model-locator.js';
import { StrokeWeighter } from '../../src/calibrate/fit/tally.js';
import { blankModel, TIME, updateSensors } from '../../src/calibrate/model.js';
import { resolveSetup } from '../../src/calibrate/options.js';
import { fitMap } from '../../src/calibrate/propagation/map.js';
import { createEngine } from '../../src/engine/create-engine.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';

it('maps the paths from where a sensor was found to stand or to have moved, not from where it is listed', () => {
  const sensors = exampleNetwork();
  const { reports } = simulate(sensors, { strokes: 400, ridges: 4, sigmaTimeUs: 0.05, measures: 'time' });
  function mapOf(listed, ofS8) {
    const setup = resolveSetup(listed, { stretchMap: true, sigmaTimeUs: 0.3, reject: false });
    const model = updateSensors(blankModel(setup), (_, s) => (s === 7 ? ofS8 : {}));
    const round = { model, harmonics: sensors.map(() => 0) };
    const located = createModelLocator({ setup, engine: createEngine() }, model).locate(reports);
    return fitMap(setup, round, new StrokeWeighter(setup, round).weigh(located)).model.stretchMap.stretch;
  }
  const right = mapOf(sensors, {});
  const fittedPosition = { lat: sensors[7].lat, lon: sensors[7].lon };
  const listed = sensors.with(7, { ...sensors[7], lat: sensors[7].lat + 0.3 });
  const misfit = (map) => Math.hypot(...map.map((own, node) => own - right[node])) / Math.hypot(...right);
  expect(misfit(mapOf(listed, { fittedPosition }))).toBeLessThan(1e-6);
  expect(misfit(mapOf(listed, { changePoints: [{ kind: TIME, unixS: 0, size: 0, fittedPosition }] }))).toBeLessThan(
    0.01,
  );
});
