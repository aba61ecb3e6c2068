// One user's program, run unchanged on every host.
import { calibrate, createLocator, hasWasmSimd } from 'sferic';
import { exampleNetwork, simulate } from 'sferic/simulate';

const sensors = exampleNetwork();
const { reports, truth } = simulate(sensors, { strokes: 600 });
const calibration = await calibrate(sensors, reports, { harmonics: 4 });
const locator = createLocator(sensors, { calibration });
const { lat, lon } = locator.locate(reports);

globalThis.outcome = {
  hasWasmSimd: hasWasmSimd(),
  engine: locator.engine,
  strokes: { lat: [...lat], lon: [...lon] },
  truth: Array.from(truth.lat, (_, k) => ({ lat: truth.lat[k], lon: truth.lon[k] })),
};
if (typeof window === 'undefined') console.log(JSON.stringify(globalThis.outcome));
