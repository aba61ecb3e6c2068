// What goes into the search and what comes out. Both are plain data, since other threads may do the search.
import { Columns, Group } from './columns.js';
import { Network } from './network.js';
import { Search } from './search.js';

/** Reports in time order, corrected. */
export interface SpanReports {
  /** Index into the stations. */
  readonly sensor: Uint16Array;
  /** From the first report, with long pauses shortened. */
  readonly timeNs: Float64Array;
  readonly bearingDeg: Float64Array;
  readonly sourceHeightM?: Float64Array;
}

/** What the search finds. */
export interface Groups {
  /** For each report: its `Role`, and its group or `NONE`. */
  readonly role: Uint8Array;
  readonly group: Int32Array;
  /** The `Role` that it would have as a sky wave of another group, and that group or `NONE`. */
  readonly tieRole: Uint8Array;
  readonly tieGroup: Int32Array;
  /** The values of `Group`, for each group, in the order of their first rows. */
  readonly found: Float64Array;
}

/** The network as the search takes it: the values of `Setting`, and those of `Station` for each station. */
export interface SearchNetwork {
  readonly settings: Float64Array;
  readonly stations: Float64Array;
}

export type SharedColumns = Pick<Columns, 'sensor' | 'timeNs' | 'bearingDeg' | 'heightM' | keyof Groups>;

/** The search as JavaScript or as WASM. It works on the columns that it made last. */
export interface SearchRunner {
  createColumns(capacity: number): SharedColumns;
  /** Returns the number of groups. */
  find(count: number): number;
}

export type SpanSearch = (span: SpanReports) => Groups;

export function scriptRunner({ settings, stations }: SearchNetwork): SearchRunner {
  const search = new Search(new Network(settings, stations));
  let columns: Columns;
  return {
    createColumns: (capacity) => (columns = new Columns(capacity)),
    find: (count) => search.find(columns, count),
  };
}

export function createSpanSearch(runner: SearchRunner): SpanSearch {
  let columns = runner.createColumns(0);
  return ({ sensor, timeNs, bearingDeg, sourceHeightM }) => {
    const count = sensor.length;
    if (count > columns.sensor.length) columns = runner.createColumns(Math.ceil(1.5 * count));
    columns.sensor.set(sensor);
    columns.timeNs.set(timeNs);
    columns.bearingDeg.set(bearingDeg);
    if (sourceHeightM) columns.heightM.set(sourceHeightM);
    else columns.heightM.fill(NaN, 0, count);
    const groups = runner.find(count);
    return {
      role: new Uint8Array(columns.role.subarray(0, count)),
      group: columns.group.slice(0, count),
      tieRole: new Uint8Array(columns.tieRole.subarray(0, count)),
      tieGroup: columns.tieGroup.slice(0, count),
      found: columns.found.slice(0, Group.Size * groups),
    };
  };
}
