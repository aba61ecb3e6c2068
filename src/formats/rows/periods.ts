// Gives each report of a sensor with periods the network's row of its time.
import { periodProblem, spanAt, type Schedule } from '../../model/periods.js';
import { middleSecond } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { shown } from '../read/problems.js';
import { NO_TIME, type Rows } from './rows.js';

/** The second of the stroke in these rows, which one wrong clock does not move. NaN if it has no times. */
function strokeSecond({ epochS, ns }: Rows, from: number, to: number): number {
  let i = from;
  while (i < to && ns[i] !== NO_TIME && epochS[i] === epochS[from]) i++;
  if (i === to) return epochS[from];
  return middleSecond([...epochS.subarray(from, to)].filter((_, j) => ns[from + j] !== NO_TIME)) ?? NaN;
}

/** Changes the rows' sensors in place. A report that no period holds is kept, with a warning. */
export function assignPeriods(rows: Rows, schedule: Schedule, warnings: Set<string>): void {
  if (schedule.length === 0) return;
  const entryOf: (Schedule[number] | undefined)[] = [];
  for (const entry of schedule) for (const { index } of entry.spans) entryOf[index] = entry;
  const { sensor, epochS, ns, runCount } = rows;
  const warned = new Set<string>();

  function assign(from: number, to: number): void {
    const second = strokeSecond(rows, from, to);
    for (let i = from; i < to; i++) {
      const entry = entryOf[sensor[i]];
      if (!entry) continue;
      const unixS = second + (epochS[i] === second && ns[i] > 0 ? ns[i] / NS_PER_S : 0);
      sensor[i] = spanAt(entry.spans, unixS).index;
      const problem = periodProblem(entry.spans, unixS);
      if (!problem || warned.has(entry.id + problem)) continue;
      warned.add(entry.id + problem);
      const row = entry.spans.length === 1 ? 'its one row' : Number.isNaN(unixS) ? 'its latest row' : 'the nearest row';
      const remedy = 'check the times, and the periods in the sensors file';
      warnings.add(`sensor ${shown(entry.id)} has reports ${problem}, which were used with ${row}; ${remedy}`);
    }
  }

  for (let k = 0; k < runCount; k++) assign(rows.firstRow[k], rows.runEnd(k));
  // A raw stream has no runs.
  if (runCount === 0) for (let i = 0; i < rows.count; i++) assign(i, i + 1);
}
