import { expect, it } from 'vitest';
import { firstFit } from '../../src/calibrate/fit/fit-state.js';
import { Solver } from '../../src/calibrate/fit/solver.js';
import { createBlock } from '../../src/calibrate/blocks/block.js';
import { blankModel, updateSensors } from '../../src/calibrate/blocks/model.js';
import { resolveSetup } from '../../src/calibrate/options.js';
import { fitMap } from '../../src/calibrate/propagation/map.js';
import { createEngine } from '../../src/engine/create-engine.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { truePath } from '../support/forward-model.js';

it('maps the paths from where a sensor was found to stand or to have moved, not from where it is listed', async () => {
  const sensors = exampleNetwork();
  const { reports } = simulate(sensors, { strokes: 400, ridges: 4, sigmaTimeUs: 0.05, measures: 'time' });
  async function mapOf(listed, ...added) {
    const setup = resolveSetup(listed, { stretchMap: true, sigmaTimeUs: 0.3, reject: false });
    const model = updateSensors(blankModel(setup), ({ blocks }, s) =>
      s === 7 ? { blocks: [...blocks, ...added] } : {},
    );
    const fitted = await new Solver({ setup, engine: createEngine() }, reports).solve(firstFit({ model }), 1);
    return fitMap(setup, fitted).model.stretchMap.stretch;
  }
  const right = await mapOf(sensors);
  const listed = sensors.with(7, { ...sensors[7], lat: sensors[7].lat + 0.3 });
  const misfit = (map) => Math.hypot(...map.map((own, node) => own - right[node])) / Math.hypot(...right);
  const move = [0, -truePath(listed[7], sensors[7]).distanceM];
  expect(misfit(await mapOf(listed, createBlock('position', move)))).toBeLessThan(0.01);
  expect(misfit(await mapOf(listed, createBlock('position', move, { fromS: 0, toS: Infinity })))).toBeLessThan(0.01);
});
