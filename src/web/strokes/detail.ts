import type { StrokeBatch } from '../../model/strokes.js';
import { wrap360 } from '../../model/units.js';
import { mapPicture } from '../../report/map/base.js';
import { SENSOR_KEY } from '../../report/map/sensors.js';
import { COLOURS } from '../../report/palette.js';
import { atBothWidths, figure, legend, table, tiles } from '../../report/parts.js';
import type { Child } from '../../report/sheet.js';
import { distance, fixed, microseconds, MISSING, percent, rounded, timeSpan } from '../../report/words.js';
import { el, labelled, sheet, show } from '../dom.js';
import { zoomingSheet } from '../map/zooming-sheet.js';
import { drawCloseUp } from './close-up.js';
import type { InspectedReport, Inspection, Measurement } from './inspection.js';
import { lineKeys } from './lines.js';
import { overviewMap } from './overview.js';

const STATUS_WORDS = {
  ok: 'Located.',
  ambiguous: 'Located, but a second position fits about as well.',
  'too-few-reports': 'Not located: too few measurements.',
  degenerate: 'Not located: the measurements do not fix a position.',
  'not-converged': 'Not located: the solver found no position that it could settle on.',
  inconsistent: 'Located, but its reports are far from agreeing on the position.',
};

/** The close-up starts at this many semi-major axes from the stroke, and each step of its slider doubles that. */
const REACH_IN_AXES = 3;

type Fact = [name: string, value: string];

/** The stroke's class, peak current and flash, where it has them. */
export function addedFacts(strokes: StrokeBatch, k: number): Fact[] {
  const { cloud, cloudProbability, heightM, peakCurrentKa, flash, strokeInFlash, strikePoint } = strokes;
  const added: Fact[] = [];
  if (Number.isFinite(cloud?.[k])) {
    const chance = cloudProbability?.[k] ?? NaN;
    const [name, likelihood] = cloud?.[k] ? ['Cloud pulse', chance] : ['Ground stroke', 1 - chance];
    added.push(['Class, and its probability', `${name}, ${percent(likelihood)}`]);
  }
  if (Number.isFinite(heightM?.[k])) added.push(['Height', distance(heightM?.[k])]);
  if (Number.isFinite(peakCurrentKa?.[k])) added.push(['Peak current', `${rounded(peakCurrentKa?.[k])}\u00a0kA`]);
  if (flash && flash[k] > 0) {
    const multiplicity = flash.filter((id) => id === flash[k]).length;
    added.push([
      `Flash ${flash[k]}, strike point ${strikePoint?.[k]}`,
      `Stroke ${strokeInFlash?.[k]} of ${multiplicity}`,
    ]);
  }
  return added;
}

export function strokeDetail(inspection: Inspection, added: readonly Fact[]): Child {
  const { stroke, position, alternative, reports } = inspection;
  const keys = legend(sheet, [
    SENSOR_KEY,
    ...lineKeys(reports),
    !!position && { shape: 'dot', colour: COLOURS.ink, label: 'stroke' },
    !!alternative && { shape: 'ring', colour: COLOURS.ink, label: 'second position' },
    !!position && { shape: 'block', colour: COLOURS.noData, label: '50 % ellipse' },
  ]);
  const overview = mapPicture(zoomingSheet, overviewMap(inspection));
  return [
    el('h2', {}, `Stroke ${stroke.id}`),
    el(
      'p',
      {},
      STATUS_WORDS[stroke.status],
      stroke.time && ` Impact at ${stroke.time.replace('T', ' ').replace('Z', ' UTC')}.`,
    ),
    position && facts(inspection, added),
    keys,
    el('div', { class: 'halves' }, figure(sheet, 'Among its sensors', overview), position && closeUp(inspection)),
    position && setAsideList(reports),
    el('h3', {}, 'Reports and residuals'),
    residualTable(reports),
  ];
}

function facts({ stroke, position, alternative }: Inspection, added: readonly Fact[]): HTMLElement {
  const degrees = (place: Inspection['position']): string => `${fixed(place?.lat, 5)}°, ${fixed(place?.lon, 5)}°`;
  const { semiMajorM, semiMinorM, ellipseDeg, reducedChi2, dof } = stroke;
  return tiles(sheet, [
    ['Latitude, longitude', degrees(position)],
    alternative && ['Second position', degrees(alternative)],
    ['Semi-axes, and azimuth', `${distance(semiMajorM)} × ${distance(semiMinorM)}, ${fixed(ellipseDeg)}°`],
    ['Reduced χ², and degrees of freedom', `${rounded(reducedChi2)}, ${dof}`],
    ...added,
  ]);
}

function closeUp(inspection: Inspection): HTMLElement {
  const picture = el('div');
  const slider = el('input', { type: 'range', min: 0, max: 8, value: 0 });
  const draw = (): void => {
    const reachM = Math.max(1, REACH_IN_AXES * (inspection.stroke.semiMajorM ?? 0)) * 2 ** slider.valueAsNumber;
    show(
      picture,
      atBothWidths(sheet, (widthPx) => drawCloseUp(inspection, reachM, widthPx)),
    );
  };
  slider.addEventListener('input', draw);
  draw();
  return figure(sheet, 'Close up', [picture, labelled('Zoom out', slider)]);
}

/** Why the fit set a report's measurements aside. Empty if it kept them. */
function whySetAside(report: InspectedReport): string {
  const { arrival, bearing, timeResidualUs, bearingResidualDeg, sigmaTimeUs, sigmaAngleDeg } = report;
  const offBy = `${timeSpan(Math.abs(timeResidualUs))} ${timeResidualUs > 0 ? 'late' : 'early'}`;
  return [
    arrival?.leftOut === 'sky-wave' && `sky wave: ${offBy}, as a hop off the ionosphere would be`,
    arrival?.leftOut === 'rejected' && `time is ${offBy}, where its noise is ${timeSpan(sigmaTimeUs)}`,
    bearing?.leftOut === 'rejected' &&
      `bearing points ${rounded(Math.abs(bearingResidualDeg))}° away, where its noise is ${rounded(sigmaAngleDeg)}°`,
  ]
    .filter(Boolean)
    .join('; ');
}

function setAsideList(reports: readonly InspectedReport[]): Child {
  const items = reports.flatMap((report) => {
    const reason = whySetAside(report);
    return reason ? el('li', {}, el('strong', {}, report.sensor.id), `: ${reason}.`) : [];
  });
  return items.length > 0 && [el('h3', {}, 'Set aside'), el('ul', { class: 'set-aside' }, items)];
}

const LEFT_OUT_WORDS = { unused: 'unused', 'sky-wave': 'sky wave', rejected: 'set aside' };

function residual(value: string, { leftOut }: Partial<Measurement> = {}): Child {
  return [leftOut && el('span', { class: leftOut !== 'unused' && 'flag' }, `${LEFT_OUT_WORDS[leftOut]} `), value];
}

function residualTable(reports: readonly InspectedReport[]): HTMLElement {
  const [bearings, times] = [reports.some(({ bearing }) => bearing), reports.some(({ arrival }) => arrival)];
  return table<InspectedReport>(
    sheet,
    'Reports and residuals',
    [
      { heading: 'Sensor', words: true, cell: ({ sensor }) => sensor.id },
      { heading: 'Distance', unit: 'km', cell: ({ distanceM }) => fixed(distanceM / 1000, 1) },
      bearings && {
        heading: 'Bearing residual',
        unit: 'degrees',
        cell: (r) => residual(fixed(r.bearingResidualDeg, 2), r.bearing),
      },
      times && {
        heading: 'Time residual',
        unit: 'µs',
        cell: (r) => residual(microseconds(r.timeResidualUs), r.arrival),
      },
      bearings && { heading: 'Measured bearing', unit: 'degrees', cell: (r) => fixed(r.measuredDeg, 2) },
      bearings && { heading: 'Corrected bearing', unit: 'degrees', cell: (r) => fixed(wrap360(r.correctedDeg), 2) },
      times && { heading: 'Arrival', unit: 'UTC', cell: ({ time }) => time?.slice(11, -1) ?? MISSING },
    ],
    reports,
  );
}
