// Notices strokes whose rows lie in several files, as a data lake leaves them when it cuts a table into parts. Ids may
// start again in every file, so a stroke is the same only if its time is too.
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { textAt } from '../../model/text-column.js';
import { NS_PER_S, SPEED_OF_LIGHT } from '../../model/units.js';
import { shown } from '../read/problems.js';

const FIRST_STROKES = 32;
/** Of the later ones, one in so many is compared, chosen by its id so that every file chooses alike. */
const THINNING = 8;
const MAX_REMEMBERED = 50_000;
/** No network is wider, and a slow signal's is no more than a minute wide. */
const WIDEST_M = 15e6;
const WIDEST_S = 60;
/** Without times, so many ids in common, none with the same first sensor, are hardly chance. */
const TIMELESS_EVIDENCE = 2;

/** The strokes of a batch that are compared with other files: the last, and some more if it is its file's first. */
export function probesOf(batch: ReportBatch, isFirst: boolean): ReportBatch {
  const { bytes, start } = batch.ids;
  const chosen: number[] = [];
  for (let k = 0; isFirst && k < batch.count - 1; k++) {
    let hash = 0;
    for (let i = start[k]; i < start[k + 1]; i++) hash = (31 * hash + bytes[i]) | 0;
    if (k < FIRST_STROKES || hash % THINNING === 0) chosen.push(k);
  }
  return selectReports(batch, batch.count > 0 ? [...chosen, batch.count - 1] : []);
}

interface Sighting {
  readonly file: string;
  readonly sensors: Uint16Array;
  /** Of its first report; NaN if that has none. */
  readonly timeS: number;
}

export class SharedStrokes {
  private readonly seen = new Map<string, Sighting>();
  private readonly spanS: number;
  private isFound = false;
  private warning?: string;

  constructor(speed = SPEED_OF_LIGHT) {
    this.spanS = Math.min(WIDEST_S, WIDEST_M / speed);
  }

  add(probes: ReportBatch, file: string): void {
    if (this.isFound) return;
    if (this.seen.size > MAX_REMEMBERED) this.seen.clear();
    const timeless: { id: string; other: Sighting; isApart: boolean }[] = [];
    for (let k = 0; k < probes.count; k++) {
      const [id, first] = [textAt(probes.ids, k), probes.start[k]];
      const sensors = probes.sensor.subarray(first, probes.start[k + 1]);
      const timeS = probes.epochS[k] + probes.timeNs[first] / NS_PER_S;
      const other = this.seen.get(id);
      this.seen.set(id, { file, sensors, timeS });
      if (!other || other.file === file) continue;
      const gapS = Math.abs(timeS - other.timeS);
      if (gapS > this.spanS) continue;
      const isApart = !sensors.some((sensor) => other.sensors.includes(sensor));
      if (Number.isNaN(gapS)) timeless.push({ id, other, isApart });
      else if (isApart) return this.found(id, other.file, file);
    }
    const isSplit = timeless.length >= TIMELESS_EVIDENCE && timeless.every(({ isApart }) => isApart);
    if (isSplit) this.found(timeless[0].id, timeless[0].other.file, file);
  }

  /** Gives a warning once, after a split stroke has been seen. */
  takeWarning(): string | undefined {
    const { warning } = this;
    this.warning = undefined;
    return warning;
  }

  private found(id: string, first: string, second: string): void {
    this.isFound = true;
    const cause = `stroke ${shown(id)} is split over ${first} and ${second}, and others may be too`;
    this.warning = `${cause}; strokes are not joined across files, so each part is taken as a stroke of its own; join the parts into one file, sorted by stroke`;
  }
}
