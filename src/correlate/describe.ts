// Says what became of a stream's reports, and what to check.
import { median } from '../math/statistics.js';
import type { Warning } from '../model/warnings.js';
import { percent } from '../util/plain-table.js';
import type { ClockOffset } from './clock-offsets.js';
import type { BadReportKind, CorrelationCounts, SensorCounts } from './counts.js';

/** A share of fewer reports than this says nothing. */
const MIN_REPORTS = 30;
/** A sensor is lost if the share of its reports that join strokes is this small a part of the usual share. */
const LOST_SHARE = 0.1;
/** The stream as a whole is in doubt if a larger share than this joins none. */
const MOSTLY_LEFT_OVER = 0.75;
const MIN_STREAM_REPORTS = 10;
/** GPS time has been ahead of UTC by so many seconds since 2017. */
const GPS_AHEAD_S = 18;

const CAUSES: Readonly<Record<BadReportKind, string>> = {
  late: 'came too late; check its clock and its link',
  early: "were ahead of the other sensors'; check its clock",
  flooded: 'were too close in time to tell apart; check the sensor, and that its times have all their digits',
};

const joinedShare = ({ reports, leftOver, skyWaves }: SensorCounts): number => 1 - (leftOver - skyWaves) / reports;

/** The sensors whose reports join hardly any strokes, for no cause that was found. The messages lack their ids. */
export function lostSensors({
  sensors,
  clockOffsets,
  bySensor,
}: Pick<CorrelationCounts, 'sensors' | 'clockOffsets' | 'bySensor'>): Omit<SensorWarning, 'code'>[] {
  const busy = Object.entries(sensors).filter(([, { reports }]) => reports >= MIN_REPORTS);
  const usualShare = median(busy.map(([, counts]) => joinedShare(counts)));
  const isExplained = (id: string): boolean =>
    Object.hasOwn(bySensor, id) || clockOffsets.some(({ sensor }) => sensor === id);
  return busy
    .filter(([, counts]) => usualShare * counts.reports >= MIN_REPORTS / 2)
    .filter(([id, counts]) => joinedShare(counts) < LOST_SHARE * usualShare && !isExplained(id))
    .map(([sensor, { leftOver, reports }]) => ({
      sensor,
      message: `${leftOver} of its ${reports} reports joined no stroke; check its clock and its position, and whether it hears local noise`,
    }));
}

/** As in "200 microseconds ahead". */
export function formatOffset(offsetUs: number): string {
  const sizeUs = Math.abs(offsetUs);
  const size = sizeUs < 1e4 ? `${sizeUs.toFixed(0)} microseconds` : `${Number((sizeUs / 1e6).toFixed(4))} s`;
  const isGpsTime = Math.abs(offsetUs / 1e6 - GPS_AHEAD_S) < 1e-3;
  return `${size} ${offsetUs > 0 ? 'ahead' : 'behind'}${isGpsTime ? ', as on GPS time' : ''}`;
}

export interface SensorWarning extends Warning {
  readonly sensor: string;
}

/** One sentence for each sensor, of its longest period. */
function offsetWarnings(offsets: readonly ClockOffset[]): SensorWarning[] {
  return [...new Set(offsets.map(({ sensor }) => sensor))].map((id) => {
    const periods = offsets.filter(({ sensor }) => sensor === id);
    const { offsetUs, from, to } = periods.reduce((a, b) => (b.strokes > a.strokes ? b : a));
    const others = periods.length > 1 ? `, and off in ${periods.length - 1} more periods` : '';
    return {
      code: 'clock-far-off',
      sensor: id,
      message:
        `the clock of sensor ${JSON.stringify(id)} is ${formatOffset(offsetUs)}, from ${from} to ${to}${others}, so ` +
        `its times were of no use; mend the clock, or calibrate on this stream and apply that calibration`,
    };
  });
}

export function sensorWarnings(counts: CorrelationCounts): SensorWarning[] {
  // Reading `clockOffsets` searches for them, so it is read once.
  const { bySensor, clockOffsets } = counts;
  const unusable = Object.entries(bySensor).flatMap(([id, bad]) =>
    Object.entries(CAUSES).flatMap(([kind, cause]) => {
      const count = bad[kind as BadReportKind];
      const message = `${count} of the reports of sensor ${JSON.stringify(id)} ${cause}`;
      return count > 0 ? { code: 'unusable-reports', sensor: id, message } : [];
    }),
  );
  const lost = lostSensors({ bySensor, clockOffsets, sensors: counts.sensors }).map(({ sensor, message }) => ({
    code: 'sensor-left-over',
    sensor,
    message: `sensor ${JSON.stringify(sensor)}: ${message}`,
  }));
  return [...unusable, ...offsetWarnings(clockOffsets), ...lost];
}

export function formatTotals(counts: CorrelationCounts): string {
  const { reports, strokes, grouped, leftOver, late, skyWaves, refused } = counts;
  const parts = [
    `Grouped ${grouped} of ${reports} reports into ${strokes} strokes`,
    `${leftOver} (${percent(leftOver, reports)}) were left over${skyWaves ? `, ${skyWaves} of them sky waves` : ''}`,
    ...(late > 0 ? [`${late} came too late and were skipped`] : []),
    ...(refused > 0 ? [`${refused} could not be read`] : []),
  ];
  return `${parts.join('; ')}.`;
}

export function groupingWarnings(counts: CorrelationCounts): Warning[] {
  const { reports, leftOver, skyWaves, repeats } = counts;
  const isDoubtful = reports >= MIN_STREAM_REPORTS && leftOver - skyWaves - repeats > MOSTLY_LEFT_OVER * reports;
  const message =
    'most reports joined no stroke; unless they are local noise, their times agree less well than was assumed: give ' +
    "their accuracy in microseconds with --sigma-time, and check --speed and the sensors' positions";
  return [...sensorWarnings(counts), ...(isDoubtful ? [{ code: 'mostly-left-over', message }] : [])];
}

export function formatCorrelation(counts: CorrelationCounts): string {
  const sentences = groupingWarnings(counts).map(({ message }) => `${message[0].toUpperCase()}${message.slice(1)}.`);
  return [formatTotals(counts), ...sentences].join('\n');
}
