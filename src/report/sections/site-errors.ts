// Each sensor's site error: measured deviations, the fitted curve and its band, and the sectors without data.
import * as Plot from '@observablehq/plot';
import type { SiteErrorCurve } from '../../model/calibration/fitted.js';
import { correctBearing, type SensorCalibration, type SensorChange } from '../../model/calibration/calibration.js';
import { statesOf } from '../../model/calibration/states.js';
import { wrap180, wrap360 } from '../../model/units.js';
import { axis, CHART_MARGINS, extent } from '../axes.js';
import type { Findings, SensorFindings } from '../findings.js';
import { COLOURS } from '../palette.js';
import { CARD_PX, legend, section, sensorCards } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';

const LEAD =
  'What must be added to a measured bearing to make it true, rotation included. ' +
  'The dots should follow the curve. Where the fit had no data, the curve is a guess.';

/** The curve is drawn with six points per period of the highest harmonic. */
const CURVE_STEP_DEG = 3.75;
/** A sector with fewer bearings than this is drawn hollow, since its mean is mostly noise. */
const FIRM_COUNT = 5;
/** The smallest span of the vertical axis, so that a negligible curve looks flat. */
const LEAST_SPAN_DEG = 2;

export interface SiteErrorData {
  /** Here and below, `bearingDeg` is the measured one, or its negative for a mirrored sensor. */
  readonly curve: readonly { bearingDeg: number; correctionDeg: number; bandDeg: number }[];
  /** The curve after each change of the antenna, as pairs of bearing and correction. */
  readonly later: readonly (readonly number[][])[];
  readonly deviations: readonly { bearingDeg: number; deviationDeg: number; count: number }[];
  readonly emptyDeg: readonly (readonly [number, number])[];
}

const changesAntenna = ({ rotationDeg, sinDeg, cosDeg }: SensorChange): boolean => !!(rotationDeg ?? sinDeg ?? cosDeg);

export function siteErrorSection(sheet: Sheet, { bySensor }: Findings): Child {
  const withBearings = bySensor.filter(({ seen, entry }) => seen.bearings > 0 || entry?.curve);
  if (withBearings.length === 0) return false;
  const banded = withBearings.some(({ entry }) => entry?.curve);
  const keys = legend(sheet, [
    { shape: 'dot', colour: COLOURS.before, label: 'mean measured deviation' },
    { shape: 'ring', colour: COLOURS.before, label: `of fewer than ${FIRM_COUNT} bearings` },
    { shape: 'line', colour: COLOURS.after, label: 'calibration' },
    withBearings.some(({ entry }) => entry?.changes?.some(changesAntenna)) && {
      shape: 'dashes',
      colour: COLOURS.ink,
      label: 'after a change',
    },
    banded && { shape: 'block', colour: COLOURS.band, label: '95 % band' },
    { shape: 'block', colour: COLOURS.noData, label: 'no data' },
  ]);
  const cards = sensorCards(sheet, withBearings, (one) => drawSiteError(sheet, one));
  return section(sheet, 'site-errors', 'Site errors', LEAD, keys, cards);
}

export function siteErrorData({ entry = {}, seen }: SensorFindings): SiteErrorData {
  const sign = entry.mirrored ? -1 : 1;
  const turnsDeg = (entry.rotationDeg ?? 0) - wrap180(entry.rotationDeg ?? 0);
  const correctionAt = (bearingDeg: number, state: SensorCalibration = entry): number =>
    correctBearing(state, sign * bearingDeg) - bearingDeg - turnsDeg;
  const curve = Array.from({ length: 360 / CURVE_STEP_DEG + 1 }, (_, i) => {
    const bearingDeg = i * CURVE_STEP_DEG;
    return { bearingDeg, correctionDeg: correctionAt(bearingDeg), bandDeg: bandAt(entry.curve, bearingDeg) };
  });
  const later = statesOf(entry)
    .filter(({ change }) => change && changesAntenna(change))
    .map((state) => curve.map(({ bearingDeg }) => [bearingDeg, correctionAt(bearingDeg, state)]));
  const sectorDeg = 360 / seen.sectors.length;
  const sectors = seen.sectors.map(({ count, mean }, i) => {
    const bearingDeg = wrap360(sign * (i + 0.5) * sectorDeg);
    return { bearingDeg, deviationDeg: correctionAt(bearingDeg) - (mean ?? NaN), count };
  });
  const empty =
    entry.curve?.emptySectorsDeg ??
    sectors.filter(({ count }) => count === 0).map(({ bearingDeg: at }) => [at - sectorDeg / 2, at + sectorDeg / 2]);
  return {
    curve,
    later,
    deviations: sectors.filter(({ count }) => count > 0),
    emptyDeg: empty.flatMap(([from, to]) => (from < to ? [[from, to] as const] : [[from, 360] as const, [0, to]])),
  };
}

/** Interpolates between the middles of the sectors, wrapping around at north. */
function bandAt(curve: SiteErrorCurve | undefined, bearingDeg: number): number {
  if (!curve) return NaN;
  const place = wrap360(bearingDeg - curve.sectorDeg / 2) / curve.sectorDeg;
  const [left, right] = [0, 1].map((next) => curve.bandDeg[(Math.floor(place) + next) % curve.bandDeg.length]);
  return left + (place % 1) * (right - left);
}

function drawSiteError(sheet: Sheet, findings: SensorFindings): Element {
  const { curve, later, deviations, emptyDeg } = siteErrorData(findings);
  const [low, high] = extent([
    ...curve.map((p) => p.correctionDeg),
    ...later.flat().map(([, deg]) => deg),
    ...deviations.map((p) => p.deviationDeg),
  ]);
  const padDeg = Math.max(0.1 * (high - low), (LEAST_SPAN_DEG - (high - low)) / 2);
  type Point = (typeof curve)[number];
  const edge = (side: number) => (point: Point) => point.correctionDeg + side * point.bandDeg;
  const dots = (firm: boolean, style: Plot.DotOptions): Plot.Dot =>
    Plot.dot(
      deviations.filter(({ count }) => count >= FIRM_COUNT === firm),
      { x: 'bearingDeg', y: 'deviationDeg', r: 1.9, className: 'deviations', ...style },
    );
  return sheet.plot(`Site error of sensor ${findings.sensor.id} against its bearing`, {
    ...CHART_MARGINS,
    width: CARD_PX,
    height: 185,
    x: axis(findings.entry?.mirrored ? '360° less measured bearing (°)' : 'Measured bearing (°)', {
      domain: [0, 360],
      ticks: [0, 90, 180, 270, 360],
    }),
    // A band wider than the frame is clipped to it.
    y: axis('Correction (°)', { domain: [low - padDeg, high + padDeg], clamp: true, ticks: 4 }),
    marks: [
      Plot.rect(emptyDeg, { x1: '0', x2: '1', fill: COLOURS.noData, className: 'no-data' }),
      Plot.gridY({ ticks: 4 }),
      Plot.areaY(curve, { x: 'bearingDeg', y1: edge(-1), y2: edge(1), fill: COLOURS.band, className: 'band' }),
      Plot.line(curve, { x: 'bearingDeg', y: 'correctionDeg', stroke: COLOURS.after, strokeWidth: 1.2 }),
      later.map((points) =>
        Plot.line(points, { stroke: COLOURS.ink, strokeWidth: 1.2, strokeDasharray: '4 3', className: 'later' }),
      ),
      dots(true, { fill: COLOURS.before }),
      dots(false, { stroke: COLOURS.before, strokeWidth: 0.8 }),
    ],
  });
}
