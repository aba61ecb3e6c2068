// Gives each report of a sensor with periods the network's row of its time.
import { periodProblem, spanAt, type Schedule } from '../../model/periods.js';
import { middleSecond } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import type { Warning } from '../../model/warnings.js';
import { shown } from '../read/problems.js';
import { NO_TIME, type Rows } from './rows.js';

/** The second of the stroke in these rows, which one wrong clock does not move. NaN if it has no times. */
function strokeSecond({ epochS, ns }: Rows, from: number, to: number): number {
  let i = from;
  while (i < to && ns[i] !== NO_TIME && epochS[i] === epochS[from]) i++;
  if (i === to) return epochS[from];
  return middleSecond([...epochS.subarray(from, to)].filter((_, j) => ns[from + j] !== NO_TIME)) ?? NaN;
}

/** Removes the marked rows, and the runs that are left empty by that. */
function removeRows(rows: Rows, isRemoved: Uint8Array): void {
  const { count, runCount, firstRow, idStart, idBytes } = rows;
  // For each row, how many before it are kept.
  const place = new Uint32Array(count + 1);
  for (let i = 0; i < count; i++) place[i + 1] = place[i] + 1 - isRemoved[i];
  for (const [column] of rows.pairedWith(rows)) {
    for (let i = 0; i < count; i++) if (!isRemoved[i]) column[place[i]] = column[i];
  }
  const oldIdStart = idStart.slice(0, runCount + 1);
  let kept = 0;
  for (let k = 0; k < runCount; k++) {
    const [from, to] = [place[firstRow[k]], place[rows.runEnd(k)]];
    if (from === to) continue;
    idBytes.copyWithin(idStart[kept], oldIdStart[k], oldIdStart[k + 1]);
    idStart[kept + 1] = idStart[kept] + oldIdStart[k + 1] - oldIdStart[k];
    firstRow[kept++] = from;
  }
  [rows.count, rows.runCount] = [place[count], kept];
}

/** Changes the rows' sensors in place. A report that no period holds is removed and counted, since its site is unknown. */
export function assignPeriods(rows: Rows, schedule: Schedule): Warning[] {
  if (schedule.length === 0) return [];
  const entryOf: (Schedule[number] | undefined)[] = [];
  for (const entry of schedule) for (const { index } of entry.spans) entryOf[index] = entry;
  const { sensor, epochS, ns, runCount } = rows;
  rows.plain.fill(0);
  const outside = new Map<string, number>();
  const timeless = new Set<string>();
  const isOutside = new Uint8Array(rows.count);

  function assign(from: number, to: number): void {
    const second = strokeSecond(rows, from, to);
    for (let i = from; i < to; i++) {
      const entry = entryOf[sensor[i]];
      if (!entry) continue;
      const unixS = second + (epochS[i] === second && ns[i] > 0 ? ns[i] / NS_PER_S : 0);
      sensor[i] = spanAt(entry.spans, unixS).index;
      if (!periodProblem(entry.spans, unixS)) continue;
      if (Number.isNaN(unixS)) timeless.add(entry.id);
      else {
        isOutside[i] = 1;
        outside.set(entry.id, (outside.get(entry.id) ?? 0) + 1);
      }
    }
  }

  for (let k = 0; k < runCount; k++) assign(rows.firstRow[k], rows.runEnd(k));
  // A raw stream has no runs.
  if (runCount === 0) for (let i = 0; i < rows.count; i++) assign(i, i + 1);
  rows.outsidePeriods = Object.fromEntries(outside);
  if (outside.size > 0) removeRows(rows, isOutside);
  return [...timeless].map((id) => {
    const cause = `sensor ${shown(id)} has reports with no time to tell its period, which were used with its latest row`;
    return { code: 'sensor-period', message: `${cause}; check the times, and the periods in the sensors file` };
  });
}
