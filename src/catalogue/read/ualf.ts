// The Universal ASCII Lightning Format. Versions 0 and 1 have 25 fields. Version 2 has 30, in the order that the
// gld360_ualf2 reader of Satpy documents. No field is ever empty: what is unknown is 0.
import { CR, LF, utf8 } from '../../formats/bytes.js';
import type { Cell } from '../../formats/cells/cell.js';
import { readNumber } from '../../formats/cells/numbers.js';
import { RowProblem } from '../../formats/read/problems.js';
import { decodeText } from '../../formats/text/encoding.js';
import { lineEnd, overlongRow, type RowReader } from '../../formats/text/lines.js';
import { NS_PER_S } from '../../model/units.js';
import type { CatalogueColumns } from '../batch.js';
import type { Dialect } from './dialect.js';
import { checkPlace, kindOf } from './fields.js';
import { daysOf, scanNumber, Spans } from './scan.js';

const TIME_AND_PLACE = 'year month day hour minute second nanosecond lat lon';
const QUALITY =
  'sensors dof ellipse_deg semi_major_m semi_minor_m reduced_chi2 rise_time_us peak_to_zero_us rate_of_rise ' +
  'cloud angle_used signal_used timing_used';

/** The fields under the names of their columns. The axes are in kilometres in the file. */
export const UALF_FIELDS = `version ${TIME_AND_PLACE} peak_current_ka multiplicity ${QUALITY}`.split(' ');
const UALF_2_FIELDS = (
  `version network_type ${TIME_AND_PLACE} altitude altitude_uncertainty ` +
  `peak_current_ka vhf_range multiplicity cloud_pulses ${QUALITY}`
).split(' ');

const SEPARATORS = /[\s,;]+/;
const ROW_START = /^[\s\uFEFF]*(?:[01]|(2)[ \t,;]+\d{1,3})[ \t,;]+\d{4}(?:[ \t,;]+\d\d?){5}[ \t,;]+\d{1,9}[ \t,;]/;
/** Some services put a line of names, or a few comments, above the rows. */
const MAX_TITLE_LINES = 10;

/** The first row's line, counted from 0, and whether it is of version 2. Undefined if the text is not UALF. */
export function sniffUalf(head: Uint8Array): { line: number; isVersion2: boolean } | undefined {
  const lines = decodeText(head.subarray(0, 1 << 13)).split('\n', MAX_TITLE_LINES);
  const line = lines.findIndex((text) => /^[\s\uFEFF]*\d/.test(text));
  const start = ROW_START.exec(lines[line] ?? '');
  return start ? { line, isVersion2: start[1] !== undefined } : undefined;
}

const SEPARATOR = Uint8Array.from({ length: 256 }, (_, byte) => +/[ \t,;]/.test(String.fromCharCode(byte)));
const [SPACE] = utf8(' ');

/** The fields that are read for every stroke. */
const READ = `version ${TIME_AND_PLACE} peak_current_ka ellipse_deg semi_major_m semi_minor_m cloud`.split(' ');

export function ualfDialect(isVersion2: boolean, out: CatalogueColumns): Dialect {
  const names = isVersion2 ? UALF_2_FIELDS : UALF_FIELDS;
  const indices = READ.map((name) => names.indexOf(name));
  const others = names.filter((name) => !READ.slice(0, 10).includes(name));
  const otherIndices = others.map((name) => names.indexOf(name));
  const [current, , major, minor] = indices.slice(10);
  const values = new Float64Array(READ.length);
  const spans = new Spans(names.length);

  /** Stores `values`, and returns what is wrong with them. */
  function store(k: number): string | undefined {
    if (isVersion2 ? values[0] !== 2 : values[0] !== 0 && values[0] !== 1) {
      return `the row is of UALF version ${values[0]}, unlike the first; give each version its own file`;
    }
    let isClock = values[4] < 24 && values[5] < 60 && values[6] <= 60 && values[7] < NS_PER_S;
    for (let i = 1; i <= 7; i++) isClock &&= values[i] >= 0 && Number.isInteger(values[i]);
    const epochS = 86_400 * daysOf(values[1], values[2], values[3]) + 3600 * values[4] + 60 * values[5] + values[6];
    if (!isClock || Number.isNaN(epochS)) return `the date and time ${values.subarray(1, 8).join(' ')} do not exist`;
    // Sferic writes the start of 1970 for a stroke without a time.
    const hasTime = epochS !== 0 || values[7] !== 0;
    out.epochS[k] = hasTime ? epochS : NaN;
    out.timeNs[k] = hasTime ? values[7] : NaN;
    out.lat[k] = values[8];
    out.lon[k] = values[9];
    out.peakCurrentKa[k] = values[10] || NaN;
    out.ellipseDeg[k] = values[11];
    out.semiMajorM[k] = 1000 * values[12] || NaN;
    out.semiMinorM[k] = 1000 * values[13] || NaN;
    out.cloud[k] = values[14];
    return undefined;
  }

  function scan(bytes: Uint8Array, at: number, k: number): number {
    const { from, to } = spans;
    for (let i = 0; i < names.length; i++) {
      while (SEPARATOR[bytes[at]] === 1) at++;
      for (from[i] = at; bytes[at] > SPACE && SEPARATOR[bytes[at]] === 0;) at++;
      if ((to[i] = at) === from[i]) return -1;
    }
    spans.rowTo = at;
    while (bytes[at] === CR || SEPARATOR[bytes[at]] === 1) at++;
    if (bytes[at] !== LF) return -1;
    for (let i = 0; i < indices.length; i++) {
      if (!scanNumber(bytes, from[indices[i]], to[indices[i]], values, i)) return -1;
    }
    return Math.abs(values[8]) <= 90 && Math.abs(values[9]) <= 180 && !store(k) ? at + 1 : -1;
  }

  const readRow: RowReader<Cell[]> = (bytes, at, atEnd) => {
    const end = lineEnd(bytes, at, atEnd);
    if (end === Infinity) return overlongRow(at);
    if (end < 0) return undefined;
    const cells = decodeText(bytes.subarray(at, end)).split(SEPARATORS).filter(Boolean);
    if (cells.length === 0 || cells[0].startsWith('#') || cells[0] === '\x1a') return { end, lines: 1 };
    if (cells.length === names.length) return { end, lines: 1, value: cells };
    const expected = `UALF ${isVersion2 ? '2' : '0 and 1'} rows have ${names.length}`;
    const problem = new RowProblem(`the row has ${cells.length} fields, and ${expected}; is the file cut short?`);
    return { end, lines: 1, problem };
  };

  return {
    layout: { columns: ['time', 'lat', 'lon', ...others].map((name) => ({ name, kind: kindOf(name, 'number') })) },
    spans,
    scan,
    readRow,
    fill(cells, k) {
      indices.forEach((index, i) => (values[i] = readNumber(cells[index], READ[i].replace(/_m$/, ''))));
      checkPlace(values[8], values[9]);
      const problem = store(k);
      if (problem) throw new RowProblem(problem);
    },
    convert(cells, { epochS, timeNs, lat, lon, peakCurrentKa }, k) {
      const row: Cell[] = [Number.isNaN(timeNs[k]) ? undefined : { epochS: epochS[k], ns: timeNs[k] }, lat[k], lon[k]];
      for (const index of otherIndices) {
        if (index === current) row.push(peakCurrentKa[k]);
        else row.push(index === major || index === minor ? Math.round(1e5 * Number(cells[index])) / 100 : cells[index]);
      }
      return row;
    },
  };
}
