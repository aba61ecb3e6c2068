// From a fit to the rest of its stroke: predict what the other sensors should have measured, and look for it.
import { PathGeometry } from '../../geodesy/path.js';
import { DEG_PER_RAD, wrap180 } from '../../model/units.js';
import { fitAll, type CandidateStroke } from './fits.js';
import { BEARING_GATE_SIGMAS, GATE_SIGMAS, LOG_USUAL_STRAY_RATE } from '../plain/tables.js';
import { inOrder, type Hypothesis, type Span } from './span.js';

/** A loose fit finds its neighbours, and the refit the distant sensors. This bounds the work on a wrong one. */
const MAX_ROUNDS = 4;

export const rankOf = ({ evidence, rows }: CandidateStroke): number => evidence - rows.length * LOG_USUAL_STRAY_RATE;

/** How a report stands to a fit that it is not part of. */
export interface Match {
  readonly row: number;
  /** The time's distance from the prediction. */
  readonly offNs: number;
  readonly offSigmas: number;
  readonly bearingAgrees: boolean;
}

/** For each sensor that the fit lacks, the report nearest in time among the candidates. */
export function bestMatches(span: Span, fit: CandidateStroke, candidates: readonly number[]): Match[] {
  const lacking = candidates.filter((row) => fit.rows.every((own) => span.sensor[own] !== span.sensor[row]));
  if (lacking.length === 0) return [];
  const best = new Map<number, Match>();
  for (const match of lacking.map(matcher(span, fit))) {
    const sensor = span.sensor[match.row];
    if (match.offNs < (best.get(sensor)?.offNs ?? Infinity)) best.set(sensor, match);
  }
  return [...best.values()];
}

function matcher(span: Span, fit: CandidateStroke): (row: number) => Match {
  const { network, nsPerM } = span.context;
  const path = new PathGeometry(network.path);
  const [sin, cos] = [Math.sin(fit.axisRad), Math.cos(fit.axisRad)];
  const variance = (byEast: number, byNorth: number): number =>
    (fit.majorM * (byEast * sin + byNorth * cos)) ** 2 + (fit.minorM * (byEast * cos - byNorth * sin)) ** 2;
  // The impact time follows the position so as to keep the fit's own mean arrival time.
  let weight = 0;
  let east = 0;
  let north = 0;
  for (const row of fit.rows) {
    const { site, sigmaTimeUs } = network.stations[span.sensor[row]];
    const own = 1 / (1000 * sigmaTimeUs) ** 2;
    path.trace(site, fit.site);
    weight += own;
    east += own * path.distanceByEast;
    north += own * path.distanceByNorth;
  }
  return (row) => {
    const { site, sigmaTimeUs, sigmaAngleDeg } = network.stations[span.sensor[row]];
    path.trace(site, fit.site);
    const offNs = Math.abs(span.lagNs(fit.rows[0], row) - fit.impactNs - path.distanceM * nsPerM);
    const placeM2 = variance(path.distanceByEast - east / weight, path.distanceByNorth - north / weight);
    const sigmaNs = Math.sqrt((1000 * sigmaTimeUs) ** 2 + 1 / weight + placeM2 * nsPerM * nsPerM);
    const turnDeg = Math.abs(wrap180(span.reports.bearingDeg[row] - path.azimuthDeg));
    const offDeg = network.bearingAmbiguity ? Math.min(turnDeg, 180 - turnDeg) : turnDeg;
    const sigmaDeg = Math.sqrt(
      sigmaAngleDeg ** 2 + variance(path.azimuthByEast, path.azimuthByNorth) * DEG_PER_RAD ** 2,
    );
    return { row, offNs, offSigmas: offNs / sigmaNs, bearingAgrees: !(offDeg > BEARING_GATE_SIGMAS * sigmaDeg) };
  };
}

/** The fit with every free report, and every bearing of its own, that agrees with it. Undefined if there is none. */
function extend(span: Span, fit: CandidateStroke): Hypothesis | undefined {
  const free = span.around(fit.rows[0], span.taken);
  const joining = bestMatches(span, fit, free).filter(({ offSigmas }) => offSigmas < GATE_SIGMAS);
  const own = fit.timeOnly.length > 0 ? fit.timeOnly.map(matcher(span, fit)) : [];
  const timeOnly = [...own, ...joining].filter(({ bearingAgrees }) => !bearingAgrees).map(({ row }) => row);
  if (joining.length === 0 && timeOnly.length === own.length) return undefined;
  return { rows: inOrder([...fit.rows, ...joining.map(({ row }) => row)]), timeOnly };
}

/** Extends and refits each fit for as long as that makes it likelier. Keeps the order, and the gaps. */
export function growAll(span: Span, seeds: readonly (CandidateStroke | undefined)[]): (CandidateStroke | undefined)[] {
  const fits = [...seeds];
  let growing = fits.flatMap((fit, k) => (fit ? [{ fit, k }] : []));
  for (let round = 0; round < MAX_ROUNDS && growing.length > 0; round++) {
    const tried = growing.flatMap(({ fit, k }) => {
      const larger = extend(span, fit);
      return larger ? [{ fit, k, larger }] : [];
    });
    const refits = fitAll(
      span,
      tried.map(({ larger }) => larger),
      span.context.rejecting,
    );
    growing = tried.flatMap(({ fit, k }, i) => {
      const refit = refits[i];
      return refit && rankOf(refit) > rankOf(fit) ? [{ fit: (fits[k] = refit), k }] : [];
    });
  }
  return fits;
}
