// A match as text for a terminal.
import { figure, percent, plainTable } from '../util/plain-table.js';
import type { ClassSummary, CurrentClass, Match, Region, Shift } from './result.js';

/** Regions beyond this many, those with the fewest strokes, are only in the JSON. */
const SHOWN_REGIONS = 12;

export function duration(microseconds: number | null): string {
  if (microseconds === null) return '-';
  const size = Math.abs(microseconds);
  if (size < 1000) return `${figure(microseconds)} µs`;
  return size < 1e6 ? `${(microseconds / 1000).toFixed(3)} ms` : `${(microseconds / 1e6).toFixed(6)} s`;
}

const currentLabel = ({ fromKa, toKa }: CurrentClass): string =>
  toKa === null ? `${fromKa} and over` : `${fromKa} to ${toKa}`;

export const strokesIn = ({ matched, onlyFirst, onlySecond }: Region): number => matched + onlyFirst + onlySecond;

export const busiestRegions = ({ regions }: Match, most: number): Region[] =>
  regions.toSorted((a, b) => strokesIn(b) - strokesIn(a)).slice(0, most);

/** For each catalogue that marks cloud pulses, its two classes. */
export function classRows({ first, second }: Match): (ClassSummary & { name: string })[] {
  return Object.entries({ First: first, Second: second }).flatMap(([catalogue, { byClass }]) =>
    byClass
      ? [
          { name: `${catalogue}: ground strokes`, ...byClass.ground },
          { name: `${catalogue}: cloud pulses`, ...byClass.cloud },
        ]
      : [],
  );
}

export function shiftWords(step: Shift | null): string {
  if (!step) return '-';
  const part = (metres: number, ahead: string, back: string): string =>
    `${Math.abs(metres).toFixed(0)} m ${metres <= -0.5 ? back : ahead}`;
  return `${part(step.eastM, 'east', 'west')}, ${part(step.northM, 'north', 'south')}`;
}

function currentTable({ first, second }: Match): string[] {
  const classes = first.byCurrent.length > 0 ? first.byCurrent : second.byCurrent;
  const cells = (sizes?: CurrentClass): string[] =>
    sizes ? [String(sizes.strokes), percent(sizes.matched, sizes.strokes)] : ['-', '-'];
  const rows = classes.map((sizes, i) => [
    currentLabel(sizes),
    ...cells(first.byCurrent.at(i)),
    ...cells(second.byCurrent.at(i)),
  ]);
  const header = ['Peak current, kA', 'First', 'in the second', 'Second', 'in the first'];
  return rows.length > 0 ? ['', ...plainTable([header, ...rows])] : [];
}

function classTable(match: Match): string[] {
  const rows = classRows(match).map(({ name, strokes, matched, medianDistanceM }) => [
    name,
    String(strokes),
    percent(matched, strokes),
    figure(medianDistanceM),
  ]);
  return rows.length > 0
    ? ['', ...plainTable([['Class', 'Count', 'In the other', 'Median distance, m'], ...rows])]
    : [];
}

function regionTable(match: Match): string[] {
  const { regions, cellDeg } = match;
  const busiest = new Set(busiestRegions(match, SHOWN_REGIONS));
  const rows = regions
    .filter((region) => busiest.has(region))
    .map(({ lat, lon, matched, onlyFirst, onlySecond, meanShift, standardErrorM }) => [
      `${lat.toFixed(2)}, ${lon.toFixed(2)}`,
      ...[matched, onlyFirst, onlySecond].map(String),
      ...[meanShift?.eastM, meanShift?.northM, standardErrorM].map((metres) => metres?.toFixed(0) ?? '-'),
    ]);
  if (rows.length === 0) return [];
  const which = regions.length > rows.length ? `the ${rows.length} busiest of ${regions.length}` : 'all';
  const header = ['Lat, lon', 'Pairs', 'Only first', 'Only second', 'East, m', 'North, m', '± m'];
  return ['', `Mean shift in regions of ${cellDeg}° (${which}):`, ...plainTable([header, ...rows])];
}

export function formatMatch(match: Match): string {
  const { matched, first, second } = match;
  const counts = [first, second].map(({ strokes, unusable, from, to }, side) => [
    side === 0 ? 'First' : 'Second',
    ...[String(strokes), percent(matched, strokes), String(strokes - matched), String(unusable)],
    ...[from, to].map((time) => time?.slice(0, 19) ?? '-'),
  ]);
  const polarity = percent(match.samePolarity ?? 0, 1);
  const pairs = [
    `Distance: median ${figure(match.medianDistanceM)} m, and nine in ten within ${figure(match.p90DistanceM)} m`,
    `Shift: mean ${shiftWords(match.meanShift)}; median ${shiftWords(match.medianShift)}`,
    `Clock offset: ${duration(match.clockOffsetUs)}, with a scatter of ${duration(match.timeScatterUs)}`,
    match.currentRatio !== null &&
      `Peak current: ${figure(match.currentRatio)} times as large; ${polarity} same polarity`,
    match.sameClass !== undefined && `Class: the same in ${percent(match.sameClass, 1)}`,
  ].flatMap((line) => (line ? `  ${line}` : []));
  return [
    ...plainTable([['', 'Strokes', 'In the other', 'Only here', 'No time or place', 'From', 'To'], ...counts]),
    '',
    ...(matched > 0 ? [`${matched} pairs. The second catalogue against the first:`, ...pairs] : ['No pairs.']),
    ...classTable(match),
    ...currentTable(match),
    ...regionTable(match),
    ...(match.warnings.length > 0 ? ['', ...match.warnings.map((warning) => `Warning: ${warning}.`)] : []),
  ].join('\n');
}
