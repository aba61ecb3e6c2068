// Writes how each report stands to its stroke's position, as CSV.
import type { Sensor } from '../../model/sensor.js';
import { Rejected, type Residuals, type StrokeBatch } from '../../model/strokes.js';
import { COMMA, utf8 } from '../bytes.js';
import { csvCell } from '../cells/ids.js';
import { printCsvId } from './ids.js';
import { Printer } from './printer.js';
import type { TableEncoder } from './tables.js';

const COLUMNS = [
  { name: 'distanceM', header: 'distance_m', decimals: 2 },
  { name: 'azimuthDeg', header: 'azimuth_deg', decimals: 4 },
  { name: 'timeUs', header: 'time_residual_us', decimals: 4 },
  { name: 'bearingDeg', header: 'bearing_residual_deg', decimals: 4 },
] as const;

/** Indexed by the `Rejected` bits. */
const LAST_CELLS = Array.from({ length: 2 * Rejected.skyWave }, (_, bits) => {
  const time = bits & Rejected.skyWave ? 'sky-wave' : bits & Rejected.time ? 'time' : '';
  return utf8(`${`${time} ${bits & Rejected.bearing ? 'bearing' : ''}`.trim()}\n`);
});

/** Encodes what a locator's `inspect` returns, with one row for each report. */
export function createResidualEncoder(
  sensors: readonly Sensor[],
): TableEncoder<{ readonly strokes: StrokeBatch; readonly residuals: Residuals }> {
  const out = new Printer();
  const sensorCells = sensors.map(({ id }) => utf8(`,${csvCell(id)},`));
  return {
    header: utf8(`stroke,sensor,${COLUMNS.map(({ header }) => header).join()},rejected\n`),
    encode({ strokes: { count, reports, rejected }, residuals }) {
      const columns = COLUMNS.map(({ name, decimals }) => ({ values: residuals[name], decimals }));
      for (let k = 0; k < count; k++) {
        for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
          printCsvId(out, reports.ids, k);
          out.copy(sensorCells[reports.sensor[i]]);
          for (const { values, decimals } of columns) {
            out.fixed(values, i, decimals);
            out.byte(COMMA);
          }
          out.copy(LAST_CELLS[rejected[i]]);
        }
      }
      return out.take().slice();
    },
  };
}
