// The coverage report: detection and error over the region, and what an outage costs.
import type { CoverageValues } from '../../coverage/coverage.js';
import { listIds } from '../../coverage/sensor-lists.js';
import { areaName, summariseCoverage, type CoverageSummary } from '../../coverage/summary.js';
import { quantile } from '../../math/statistics.js';
import { ATTENTION_KEY, SENSOR_KEY } from '../map/sensors.js';
import { legend, messageList, section, tiles } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { distance, percent, roundStep } from '../words.js';
import { coverageMap, type Layer } from './maps.js';
import type { CoverageReportInput } from '../input.js';

/** From good to poor: blue to orange, as in the other maps. All are light enough for borders and names to show. */
const GOOD_TO_POOR = ['#5aa2d0', '#8fc1e3', '#bfdbee', '#fee0b6', '#fdb863', '#e08214'];
const HARM = ['#f7f7f7', '#fee0b6', '#fdb863', '#e08214', '#b35806'];

function detectionLayer({ detection }: CoverageValues): Layer {
  const colours = GOOD_TO_POOR.toReversed();
  return {
    heading: 'Share of ground strokes located (%)',
    values: detection,
    limits: [0.25, 0.5, 0.75, 0.9, 0.98],
    colours,
    label: (share) => `${100 * share}`,
  };
}

/** `best` sets the classes, so that they can be those of the full network. */
function errorLayer({ medianErrorM }: CoverageValues, best: CoverageValues): Layer {
  const limits = [roundStep(2.5 * (quantile(best.medianErrorM.filter(Number.isFinite), 0.02) || 100))];
  while (limits.length < GOOD_TO_POOR.length - 1) limits.push(roundStep(2.6 * limits[limits.length - 1]));
  const note = medianErrorM.some(Number.isNaN) ? 'Blank where under 0.5 % of the strokes are located.' : undefined;
  const label = (metres: number): string => (metres < 1000 ? `${metres}\u00a0m` : `${metres / 1000}\u00a0km`);
  return {
    heading: 'Median error of the located strokes',
    values: medianErrorM,
    limits,
    colours: GOOD_TO_POOR,
    label,
    note,
  };
}

function costLayers({ detection, medianErrorM }: CoverageValues, full: CoverageValues): Layer[] {
  const style = { colours: HARM, label: String };
  return [
    {
      ...style,
      heading: 'Detection lost (percentage points)',
      values: detection.map((share, i) => 100 * (full.detection[i] - share)),
      limits: [1, 5, 10, 25],
    },
    {
      ...style,
      heading: 'Median error against that with every sensor (times)',
      values: medianErrorM.map((metres, i) => metres / full.medianErrorM[i]),
      limits: [1.25, 1.5, 2, 4],
      note: 'The strokes that are lost had the largest errors, so the median can also fall.',
    },
  ];
}

export function coverageSections(sheet: Sheet, { sensors, coverage }: CoverageReportInput): Child {
  const { el } = sheet;
  const { full, without, assumptions, warnings } = coverage;
  const [now, before] = [coverage, full].map((values) => values && summariseCoverage(sensors, coverage, values));
  const fact = (name: keyof CoverageSummary, format: (value?: number) => string): string =>
    `${before ? `${format(before[name])} → ` : ''}${format(now?.[name])}`;
  const maps = (...layers: Layer[]): Child => [
    legend(sheet, [SENSOR_KEY, !!full && { ...ATTENTION_KEY, label: 'out of service' }]),
    el(
      'div',
      { class: 'halves' },
      layers.map((layer) => coverageMap(sheet, sensors, coverage, layer)),
    ),
  ];
  const outage = full ? ` without ${listIds(without)}` : '';
  return [
    el(
      'section',
      { class: 'verdict' },
      el('h2', {}, `A prediction for the network${outage}`),
      before && el('p', {}, 'Arrows go from the whole network to the outage.'),
      now &&
        tiles(sheet, [
          [`Ground strokes located ${areaName(coverage)}`, fact('detection', (share) => percent(share, 1))],
          ['At its worst place', fact('leastDetection', (share) => percent(share, 1))],
          [`Median error ${areaName(coverage)}`, fact('medianErrorM', distance)],
        ]),
      el('h3', {}, 'What it rests on'),
      messageList(sheet, [...warnings, ...assumptions], 'lines'),
    ),
    section(
      sheet,
      'coverage',
      `Coverage${outage}`,
      false,
      maps(detectionLayer(coverage), errorLayer(coverage, full ?? coverage)),
    ),
    full && section(sheet, 'outage', 'What the outage costs', false, maps(...costLayers(coverage, full))),
    el('p', { class: 'note provenance' }, 'Made by Sferic. Coasts and borders are from Natural Earth.'),
  ];
}
