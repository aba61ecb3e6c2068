// Joins the results of the locate job into one output, and prints their summary.
import type { UalfLosses } from '../../catalogue/write/table.js';
import { StrokeTable } from '../../formats/write/stroke-table.js';
import { isUalf, TextFile } from '../../formats/write/text-formats.js';
import { UALF_MAX_AXIS_M } from '../../formats/write/ualf-row.js';
import { misfitWarnings } from '../../locate/misfits/warnings.js';
import { sum } from '../../math/statistics.js';
import type { LocateOptions } from '../../model/options.js';
import { hasPosition, Status, STATUS_NAMES } from '../../model/strokes.js';

import { columnsOf, type Located, type StrokeOutput } from '../parallel/locate-job.js';
import { addTallies, emptyTally, type Tally } from '../parallel/tally.js';
import type { JobResult } from '../parallel/task.js';
import type { Sink } from './sinks.js';
import { type Terminal } from './terminal.js';
import { counted, formatCount } from '../../util/counted.js';

export interface StrokeWriter {
  add(result: Partial<JobResult<Located>>): Promise<void>;
  /** Writes the format's footer. */
  finish(): Promise<Tally>;
}

export async function createStrokeWriter(sink: Sink, output: StrokeOutput, terminal: Terminal): Promise<StrokeWriter> {
  const [{ format }, columns] = [output, columnsOf(output)];
  const file =
    format === 'parquet'
      ? (await import('../../formats/parquet/index.js')).createParquetWriter({ ...columns, borrow: true })
      : new TextFile(format, new StrokeTable(columns));
  let tally = emptyTally();
  let warnings: readonly string[] | undefined;
  return {
    async add({ value, bytes }) {
      if (!value) return;
      const pieces =
        file instanceof TextFile ? file.frame(bytes!) : [file.write(value.columns!.strokes, value.columns!.sensors)];
      for (const piece of pieces) await sink.write(piece);
      tally = addTallies(tally, value.tally);
      // Warnings change as an input adds stations. Print the first ones at once, and the complete ones at the end.
      if (!warnings) value.warnings.forEach((message) => terminal.warn(message));
      warnings = value.warnings;
    },
    async finish() {
      await sink.write(file.finish());
      warnings?.forEach((message) => terminal.warn(message));
      return tally;
    },
  };
}

/** Says what UALF could not hold of the strokes that were written to it. */
export function warnOfUalf(losses: UalfLosses, { warn }: Terminal): void {
  const { withoutPosition: leftOut, ambiguous: doubtful, longEllipses } = losses;
  if (leftOut > 0) warn(`left out ${counted(leftOut, 'stroke')} without a position, for which UALF has no place`);
  if (doubtful > 0) {
    warn(
      `left out ${counted(doubtful, 'ambiguous or inconsistent stroke')}, which UALF cannot mark; the other formats keep them`,
    );
  }
  if (longEllipses > 0) {
    const limit = `${UALF_MAX_AXIS_M / 1000} km, which is UALF's limit`;
    warn(`cut the semi-axes of ${counted(longEllipses, 'stroke')} to ${limit}; the other formats give their length`);
  }
}

export function printTally(
  tally: Tally,
  { format, current }: StrokeOutput,
  options: LocateOptions,
  terminal: Terminal,
): void {
  const { statuses, reports, rejected, skyWaves, cloudPulses, currents } = tally;
  const [strokes, located] = [sum(statuses), sum(statuses.filter((_, status) => hasPosition(status)))];
  const parts = statuses.flatMap((count, status) => (count > 0 ? `${formatCount(count)} ${STATUS_NAMES[status]}` : []));
  terminal.say(
    `Located ${formatCount(located)} of ${counted(strokes, 'stroke')}${strokes ? ': ' : ''}${parts.join(', ')}.`,
  );
  if (cloudPulses > 0) terminal.say(`They include ${counted(cloudPulses, 'cloud pulse')}.`);
  if (skyWaves > 0) terminal.say(`Set aside ${counted(skyWaves, 'time')} of sky waves.`);
  if (rejected > 0) terminal.say(`Dropped an outlier from ${formatCount(rejected)} of ${counted(reports, 'report')}.`);
  if (current && currents < located) {
    const cause = `${formatCount(located - currents)} of ${counted(located, 'located stroke')} got no peak current`;
    terminal.warn(`${cause}, since their reports have no amplitude; give it in a column named "amplitude"`);
  }
  if (isUalf(format)) {
    const ambiguous = statuses[Status.ambiguous] + statuses[Status.inconsistent];
    warnOfUalf({ withoutPosition: strokes - located, ambiguous, longEllipses: tally.longEllipses }, terminal);
  }
  for (const warning of misfitWarnings(tally.misfits, options)) terminal.warn(warning);
}
