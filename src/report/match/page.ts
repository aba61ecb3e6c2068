// The report of a match between two catalogues.
import * as Plot from '@observablehq/plot';
import { busiestRegions, classRows, shiftWords } from '../../match/format.js';
import type { Match, Region } from '../../match/result.js';
import { axis, CHART_MARGINS, logAxis, tickLabel } from '../axes.js';
import { COLOURS } from '../palette.js';
import {
  atBothWidths,
  figure,
  firstAndRest,
  legend,
  messageList,
  section,
  table,
  tiles,
  type Column,
} from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { distance, fixed, percent, timeSpan, utcPeriod } from '../words.js';
import { LEAST_STROKES, shareMap, shiftMap } from './maps.js';
import type { MatchReportInput } from '../input.js';
import { counted } from '../../util/counted.js';

const SHARES = ['Share of the first that the second has', 'Share of the second that the first has'] as const;
const LISTED_REGIONS = 200;

function summary(sheet: Sheet, { match, names }: MatchReportInput): Child {
  const { el } = sheet;
  const { first, second, meanShift, warnings } = match;
  const about = [first, second].map(({ strokes, from, to }, side) => {
    const period = from && to ? `, from ${utcPeriod(from, to)}` : '';
    return el(
      'p',
      {},
      `${side === 0 ? 'First' : 'Second'}: ${names ? `${names[side]}, ` : ''}${counted(strokes, 'stroke')}${period}.`,
    );
  });
  return el(
    'section',
    { class: warnings.length > 0 ? 'verdict doubtful' : 'verdict' },
    el('h2', {}, `${counted(match.matched, 'stroke is', 'strokes are')} in both catalogues`),
    about,
    warnings.length > 0 && messageList(sheet, warnings, 'warnings'),
    tiles(sheet, [
      [SHARES[0], percent(first.shareMatched, 1)],
      [SHARES[1], percent(second.shareMatched, 1)],
      ['Median distance of a pair', distance(match.medianDistanceM)],
      !!meanShift && ['Mean shift of the second', shiftWords(meanShift)],
      match.matched > 0 && ['The second’s clock is ahead by', timeSpan(match.clockOffsetUs)],
      match.currentRatio !== null && ['The second’s currents over the first’s', fixed(match.currentRatio, 3)],
      match.sameClass !== undefined && ['Pairs with the same class', percent(match.sameClass, 1)],
    ]),
    classTable(sheet, match),
  );
}

function classTable(sheet: Sheet, match: Match): Child {
  const rows = classRows(match);
  const columns: Column<(typeof rows)[number]>[] = [
    { heading: 'Class', words: true, cell: ({ name }) => name },
    { heading: 'Count', cell: ({ strokes }) => fixed(strokes) },
    { heading: 'In the other', cell: ({ strokes, matched }) => percent(matched / strokes, 1) },
    { heading: 'Median distance', cell: ({ medianDistanceM }) => distance(medianDistanceM) },
  ];
  return rows.length > 0 && [sheet.el('h3', {}, 'By class'), table(sheet, 'By class', columns, rows)];
}

function currentChart(sheet: Sheet, { first, second }: Match): Child {
  const series = [first, second].map(({ byCurrent }) =>
    byCurrent.flatMap((sizes, i) =>
      sizes.strokes >= LEAST_STROKES ? { x: i + 0.5, y: (100 * sizes.matched) / sizes.strokes } : [],
    ),
  );
  if (series.flat().length === 0) return false;
  const classes = first.byCurrent.length > 0 ? first.byCurrent : second.byCurrent;
  // The ticks are the limits of the classes, whose own names would overlap on a phone. A class stands between two.
  const tickFormat = (i: number): string => String(classes[i].fromKa);
  const heading = 'Share that the other has, by peak current';
  const picture = atBothWidths(sheet, (width) =>
    sheet.plot(heading, {
      ...{ width, height: 260, ...CHART_MARGINS },
      x: axis('Peak current, without its sign (kA)', {
        domain: [0, classes.length],
        ticks: [...classes.keys()],
        tickFormat,
      }),
      y: axis('Share (%)', { domain: [0, 100], grid: true }),
      marks: [
        Plot.line(series[0], { x: 'x', y: 'y', stroke: COLOURS.after }),
        Plot.dot(series[0], { x: 'x', y: 'y', fill: COLOURS.after }),
        Plot.line(series[1], { x: 'x', y: 'y', stroke: COLOURS.before, strokeDasharray: '5 3' }),
        Plot.dot(series[1], { x: 'x', y: 'y', stroke: COLOURS.before, r: 4.5 }),
      ],
    }),
  );
  const keys = legend(sheet, [
    series[0].length > 0 && { shape: 'line', colour: COLOURS.after, label: 'of the first' },
    series[1].length > 0 && { shape: 'dashes', colour: COLOURS.before, label: 'of the second' },
  ]);
  return figure(sheet, heading, [keys, picture]);
}

function distanceChart(sheet: Sheet, { distances: { edgesM, counts }, medianDistanceM, p90DistanceM }: Match): Child {
  const bins = counts.flatMap((y, i) => (y > 0 ? { x1: edgesM[i], x2: edgesM[i + 1], y } : []));
  const picture = atBothWidths(sheet, (width) =>
    sheet.plot('Histogram of the distances of pairs', {
      ...{ width, height: 260, ...CHART_MARGINS },
      x: logAxis(
        'Distance (m)',
        bins.flatMap(({ x1, x2 }) => [x1, x2]),
      ),
      y: axis('Pairs', { grid: true, ticks: 5, tickFormat: tickLabel }),
      marks: [Plot.rectY(bins, { x1: 'x1', x2: 'x2', y: 'y', fill: COLOURS.after, insetLeft: 1 })],
    }),
  );
  const note = `Half are within ${distance(medianDistanceM)}, and nine in ten within ${distance(p90DistanceM)}.`;
  return figure(sheet, 'Distance between the two positions of a pair', picture, note);
}

const REGION_COLUMNS: readonly Column<Region>[] = [
  { heading: 'Latitude, longitude', words: true, cell: ({ lat, lon }) => `${fixed(lat, 2)}, ${fixed(lon, 2)}` },
  { heading: 'Pairs', cell: ({ matched }) => fixed(matched) },
  { heading: 'Only in the first', cell: ({ onlyFirst }) => fixed(onlyFirst) },
  { heading: 'Only in the second', cell: ({ onlySecond }) => fixed(onlySecond) },
  { heading: 'Shift east', unit: 'm', cell: ({ meanShift }) => fixed(meanShift?.eastM) },
  { heading: 'Shift north', unit: 'm', cell: ({ meanShift }) => fixed(meanShift?.northM) },
  { heading: 'Standard error', unit: 'm', cell: ({ standardErrorM }) => fixed(standardErrorM) },
];

const DETECTION_LEAD =
  'Neither catalogue is the truth. A low share means that the other misses strokes, or that this one has false ones.';
const POSITION_LEAD =
  'A distance holds the errors of both catalogues. A shift that a whole region shares is a systematic error of one of them, ' +
  'and only strokes at known places can tell which.';

export function matchSections(sheet: Sheet, input: MatchReportInput): Child {
  const { match } = input;
  const { windowUs, maxDistanceM } = match.settings;
  const halves = (...figures: Child[]): Child => sheet.el('div', { class: 'halves' }, figures);
  const regions = busiestRegions(match, LISTED_REGIONS);
  const limits = `A pair’s times differ by at most ${timeSpan(windowUs)} after the clock offset, and its positions by at most ${distance(maxDistanceM)}. `;
  return [
    summary(sheet, input),
    regions.length > 0 &&
      section(
        sheet,
        'detection',
        'Detection',
        DETECTION_LEAD,
        halves(
          shareMap(sheet, match, 'onlyFirst', SHARES[0]),
          shareMap(sheet, match, 'onlySecond', SHARES[1]),
          currentChart(sheet, match),
        ),
      ),
    match.matched > 0 &&
      section(
        sheet,
        'positions',
        'Positions',
        POSITION_LEAD,
        halves(shiftMap(sheet, match), distanceChart(sheet, match)),
      ),
    regions.length > 0 &&
      section(
        sheet,
        'regions',
        'Regions',
        `Cells of ${match.cellDeg}°, the busiest first.`,
        firstAndRest(sheet, regions, 12, 'regions', (rows) =>
          table(sheet, `Regions from number ${regions.indexOf(rows[0]) + 1}`, REGION_COLUMNS, rows),
        ),
      ),
    sheet.el('p', { class: 'note provenance' }, limits, 'Made by Sferic. Coasts and borders are from Natural Earth.'),
  ];
}
