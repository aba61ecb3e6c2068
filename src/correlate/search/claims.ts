// Which group has each report in its fit, and which it is tied to. A fit takes its reports from less likely groups, and
// those are dissolved. A tie takes nothing until the search is over.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Columns, Group, NONE, Role } from './columns.js';
import { Fit } from './fit.js';
import { Nearby, State } from './nearby.js';
import { Network } from './network.js';
import { type Int } from './numbers.js';

/** A group is a ghost if this share of its fit's reports are tied to likelier strokes. */
const GHOST_SHARE: number = 0.75;
/** Bounds the work where groups keep dissolving one another. */
const MAX_TRIES: Int = 3;

export class Claims {
  /** The first row that has been freed since the caller last set this. */
  firstFreed: Int = 0;

  constructor(
    private network: Network,
    private nearby: Nearby,
    private fit: Fit,
  ) {}

  clear(columns: Columns): void {
    for (let row = 0; row < columns.count; row++) {
      columns.role[row] = columns.tieRole[row] = Role.Free;
      columns.group[row] = columns.tieGroup[row] = NONE;
      columns.tries[row] = 0;
      columns.allowedTries[row] = 1;
    }
  }

  /** Makes the fit a group, whose reports get this role. */
  take(role: Role): void {
    const nearby = this.nearby;
    const columns = nearby.columns;
    const fit = this.fit;
    const group = nearby.rows[0];
    let isBesideStroke = false;
    for (let n = 0; n < nearby.count; n++) {
      const rival = columns.group[nearby.rows[n]];
      // A likelier group gives up a report whose bearing it could not use, and goes on without it.
      if (columns.rankOf(rival) > fit.rank) isBesideStroke = true;
      else if (rival != NONE && nearby.state[n] <= State.TimeOnly) this.dissolve(rival);
    }
    for (let n = 0; n < nearby.count; n++) {
      if (nearby.state[n] > State.TimeOnly) continue;
      columns.role[nearby.rows[n]] = nearby.state[n] == State.TimeOnly ? Role.TimeOnly : role;
      columns.group[nearby.rows[n]] = group;
    }
    const values = columns.values;
    const at = Group.Size * group;
    values[at + Group.Seed] = group;
    values[at + Group.FirstRow] = NONE;
    values[at + Group.Evidence] = fit.evidence;
    values[at + Group.Rank] = fit.rank;
    const isOfTiedSeed = role == Role.Member && columns.tieRole[group] != Role.Free;
    values[at + Group.IsDoubtful] = isOfTiedSeed || (fit.dof == 0 && isBesideStroke) ? 1 : 0;
    values[at + Group.IsSure] = role != Role.Member && fit.isChecked() ? 1 : 0;
    values[at + Group.ImpactNs] = columns.timeNs[group] + fit.solution.impactM / this.network.mPerNs;
    nearby.savePosition(fit.solution.stepEast, fit.solution.stepNorth, values, at + Group.X);
    this.tie(group);
  }

  private tie(group: Int): void {
    const nearby = this.nearby;
    const columns = nearby.columns;
    const fit = this.fit;
    const isHandedOn = fit.isChecked() && this.network.outlierM > 0;
    let skyWaves = 0;
    for (let n = 1; n < nearby.count; n++) {
      const row = nearby.rows[n];
      if (nearby.state[n] < State.Outlier) continue;
      if (columns.rankOf(columns.group[row]) > fit.rank || columns.rankOf(columns.tieGroup[row]) > fit.rank) continue;
      // A stroke is handed on with each sensor's first report only.
      const isFirst = isHandedOn && !fit.placeOf[nearby.sensors[n]];
      const isSkyWave = nearby.state[n] == State.SkyWave;
      if (!isFirst && !isSkyWave) continue;
      if (isFirst) fit.placeOf[nearby.sensors[n]] = n + 1;
      columns.tieRole[row] = !isFirst ? Role.SkyWave : isSkyWave ? Role.OnlySkyWave : Role.Outlier;
      columns.tieGroup[row] = group;
      // If the sky waves are really a second stroke, the first of them finds it.
      if (isSkyWave && skyWaves++ > 0) columns.allowedTries[row] = 0;
    }
  }

  private untie(row: Int): void {
    this.nearby.columns.tieGroup[row] = NONE;
    this.nearby.columns.tieRole[row] = Role.Free;
  }

  /** Frees a group's reports and its ties, which all lie within a window of its seed. Each may be a seed again. */
  private dissolve(group: Int): void {
    const columns = this.nearby.columns;
    const end = columns.firstBeyond(group, this.network.windowNs);
    for (let row = columns.firstWithin(group, this.network.windowNs); row < end; row++) {
      if (columns.group[row] != group && columns.tieGroup[row] != group) continue;
      if (columns.tieGroup[row] == group) this.untie(row);
      if (columns.group[row] == group) {
        columns.group[row] = NONE;
        columns.role[row] = Role.Free;
      }
      if (columns.tries[row] < MAX_TRIES) columns.allowedTries[row] = columns.tries[row] + 1;
      if (row < this.firstFreed) this.firstFreed = row;
    }
  }

  /** Settles the ties, lists the groups in the order of their first rows, and returns their number. */
  finish(columns: Columns): Int {
    const values = columns.values;
    const found = columns.found;
    let count = 0;
    for (let row = 0; row < columns.count; row++) {
      if (columns.group[row] != NONE && columns.tieGroup[row] != NONE) this.examineGhost(columns.group[row]);
    }
    for (let row = 0; row < columns.count; row++) {
      if (columns.group[row] == NONE && columns.tieRole[row] == Role.Outlier) {
        columns.group[row] = columns.tieGroup[row];
        columns.role[row] = Role.Outlier;
        this.untie(row);
      }
      const group = columns.group[row];
      const at = Group.Size * group;
      if (group == NONE || values[at + Group.FirstRow] != NONE) continue;
      values[at + Group.FirstRow] = row;
      values[at + Group.EndRow] = columns.firstBeyond(group, this.network.windowNs);
      for (let i = 0; i < Group.Size; i++) found[Group.Size * count + i] = values[at + i];
      count++;
    }
    return count;
  }

  /**
   * A group that is all outliers of likelier strokes is one of those once more, and is dissolved. One that is mostly tied
   * to them stays so, since it may also be a second stroke of the same storm. Any other group is untied.
   */
  private examineGhost(group: Int): void {
    const columns = this.nearby.columns;
    const first = columns.firstWithin(group, this.network.windowNs);
    const end = columns.firstBeyond(group, this.network.windowNs);
    let size = 0;
    let tied = 0;
    let outliers = 0;
    for (let row = first; row < end; row++) {
      if (columns.group[row] != group) continue;
      size++;
      if (columns.rankOf(columns.tieGroup[row]) < columns.rankOf(group)) this.untie(row);
      else tied++;
      if (columns.tieRole[row] == Role.Outlier) outliers++;
    }
    if (outliers == size) this.dissolve(group);
    if (tied >= GHOST_SHARE * size) return;
    for (let row = first; row < end; row++) if (columns.group[row] == group) this.untie(row);
  }
}
