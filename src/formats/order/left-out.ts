// Counts the reports that are read and not used, so that a run tells of them once, whatever the number of files.
import type { Warning } from '../../model/warnings.js';
import { shownList } from '../read/problems.js';
import { counted } from '../../util/counted.js';

/** Plain data. */
export interface LeftOut {
  /** Copies of other reports. */
  readonly repeats?: number;
  /** By sensor id. */
  readonly outsidePeriods?: Readonly<Record<string, number>>;
  /** Strokes that cannot be placed within `--from` and `--to`. */
  readonly timelessStrokes?: number;
}

export class LeftOutCounts {
  private repeats = 0;
  private timelessStrokes = 0;
  private readonly outsidePeriods = new Map<string, number>();

  readonly add = ({ repeats = 0, timelessStrokes = 0, outsidePeriods = {} }: LeftOut): void => {
    this.repeats += repeats;
    this.timelessStrokes += timelessStrokes;
    for (const [id, count] of Object.entries(outsidePeriods)) {
      this.outsidePeriods.set(id, (this.outsidePeriods.get(id) ?? 0) + count);
    }
  };

  readonly addRepeat = (): void => void this.repeats++;

  clear(): void {
    this.repeats = this.timelessStrokes = 0;
    this.outsidePeriods.clear();
  }

  get warnings(): Warning[] {
    const warnings: Warning[] = [];
    if (this.repeats > 0) {
      const message = `left out ${counted(this.repeats, 'repeated report')}, so that each report counts once`;
      warnings.push({ code: 'repeated-reports', message });
    }
    if (this.outsidePeriods.size > 0) {
      const total = [...this.outsidePeriods.values()].reduce((sum, count) => sum + count);
      const cause = `left out ${counted(total, 'report')} outside the periods (from, to) of ${shownList([...this.outsidePeriods.keys()])}`;
      warnings.push({
        code: 'outside-periods',
        message: `${cause}; check the times, and the periods in the sensors file`,
      });
    }
    if (this.timelessStrokes > 0) {
      const message = `left out ${counted(this.timelessStrokes, 'stroke')} with no time, which --from and --to cannot place`;
      warnings.push({ code: 'no-time-for-period', message });
    }
    return warnings;
  }
}
