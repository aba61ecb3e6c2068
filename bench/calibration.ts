import { calibrate, locate, sliceReports, type CalibrateOptions, type FittedCalibration } from 'sferic';
import { locateContender, TURN_SECONDS } from './in-memory.js';
import { measureContenders, type Contender } from './contenders.js';
import { ratio, type Section } from './results.js';
import { accuracyOf, workload, type Workload } from './workload.js';

const TEST_STROKES = 20_000;

/** Times `calibrate`. Accuracy is measured on other strokes of the same network, located with the fitted result. */
function calibrateContender(name: string, work: Workload, options: CalibrateOptions, notes: string[]): Contender {
  const { sensors, reports } = work;
  let calibration: FittedCalibration;
  return {
    name,
    strokes: reports.count,
    run: async () => void (calibration = await calibrate(sensors, reports, options)),
    accuracy() {
      notes.push(`${name}: ${calibration.history.length} rounds; reads of the input: ${calibration.reads}`);
      const test = workload(sensors.length, { strokes: TEST_STROKES, seed: 2, calibration: work.calibration });
      return accuracyOf(locate(sensors, test.reports, { calibration }), test.truth);
    },
  };
}

export async function calibrationSection(rounds: number, strokes: number): Promise<Section> {
  const work = workload(8, { strokes });
  const few = { ...work, reports: sliceReports(work.reports, 0, 4000) };
  const notes: string[] = [];
  const rows = await measureContenders(
    [
      locateContender('one locate pass', work),
      calibrateContender('joint', work, {}, notes),
      calibrateContender('joint, 4000 strokes', few, {}, notes),
      calibrateContender('joint, 4000 strokes, ts', few, { engine: 'ts' }, notes),
      calibrateContender('alternating, 4000 strokes', few, { algorithm: 'alternating' }, notes),
    ],
    rounds,
  );
  const wide = workload(150, { strokes: strokes / 5 });
  const large = await measureContenders(
    [locateContender('one locate pass, 150 sensors', wide), calibrateContender('joint, 150 sensors', wide, {}, notes)],
    rounds,
  );
  return {
    title: `Calibration: ${strokes.toLocaleString('en')} strokes in memory`,
    rows: [...rows, ...large],
    ratios: [
      ratio('a whole joint calibration against one locate pass', rows[1], rows[0]),
      ratio('the same for 150 sensors', large[1], large[0]),
    ],
    notes,
  };
}

export async function stretchMap(rounds: number): Promise<Section> {
  const work = workload(8, { strokes: TEST_STROKES, ridges: 6 });
  const training = workload(8, { strokes: 8000, ridges: 6, seed: 2, networkSeed: 1 });
  const contenders: Contender[] = [];
  for (const stretchMap of [false, true]) {
    const calibration = await calibrate(training.sensors, training.reports, { stretchMap });
    contenders.push(
      locateContender(calibration.stretchMap ? 'with the map' : 'with one stretch', work, { calibration }),
    );
  }
  const rows = await measureContenders(contenders, rounds, TURN_SECONDS);
  return {
    title: 'Locating over mountains',
    rows,
    ratios: [ratio('speed with the map against without', rows[0], rows[1])],
  };
}
