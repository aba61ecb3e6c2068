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
  printTable(
    'Figures 5 and 6: time error against distance, without and with the stretch',
    'for one sensor, r falls from 0.67 to 0.22, given without a sign, and the spread from 1.4 to 0.6 us.',
    Object.fromEntries(rows),
  );
  printTable(
    `The stretch of least chi-square, on ${reports.count} strokes located by time`,
    'chi-square falls from 3470 to 1010 at a stretch of 0.07 %, which is the stretch simulated here.',
    {
      before: { 'stretch %': 0, 'canonical chi2': chi2.before.canonical, 'median error m': error?.before.medianM },
      after: {
        'stretch %': 100 * calibration.stretch,
        'canonical chi2': chi2.after.canonical,
        'median error m': error?.after.medianM,
      },
    },
  );
}
