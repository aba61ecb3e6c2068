// Section 4: time errors against distance, and the stretch that removes them.
import { calibrate, evaluate, type Sensor } from 'sferic';
import { type Simulation } from 'sferic/simulate';
import { printTable } from './print.js';

export async function correctTimes(sensors: readonly Sensor[], { reports, truth }: Simulation): Promise<void> {
  const calibration = await calibrate(sensors, reports, { algorithm: 'alternating', method: 'time' });
  const { chi2, error, ...evaluation } = await evaluate(sensors, reports, {
    calibration,
    method: 'time',
    sigmaTimeUs: 1,
    truth,
  });
  const rows = evaluation.sensors.map(({ id, timeAgainstDistance: { before, after } }) => {
    const row = {
      'r before': before.correlation,
      'r after': after.correlation,
      'us before': before.spreadUs,
      'us after': after.spreadUs,
    };
    return [id, row] as const;
  });
  printTable('Figures 5 and 6: time error against distance, without and with the stretch', Object.fromEntries(rows));
  printTable(`The stretch of least chi-square, on ${reports.count} strokes located by time`, {
    before: { 'stretch %': 0, 'canonical chi2': chi2.before.canonical, 'median error m': error?.before.medianM },
    after: {
      'stretch %': 100 * calibration.stretch,
      'canonical chi2': chi2.after.canonical,
      'median error m': error?.after.medianM,
    },
  });
}
