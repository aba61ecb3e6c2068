// A solver built from npm packages. One geodesic call gives a report's distance, its azimuth and both derivatives.
import geographiclib from 'geographiclib-geodesic';
import { levenbergMarquardt } from 'ml-levenberg-marquardt';
import type { Position } from 'sferic';
import type { Contender } from '../contenders.js';
import { accuracyOf } from '../workload.js';
import type { PeerInputs } from './inputs.js';

const { WGS84, DISTANCE, AZIMUTH, REDUCEDLENGTH } = geographiclib.Geodesic;
const RAD = Math.PI / 180;
/** Only scales the unknowns, and the Jacobian with them to 0.3 %. */
const METRES_PER_DEGREE = 111_195;
/** The library has no test for a small step. From Sferic's first guess, two steps reach its accuracy. */
const STEPS = 2;

interface Geodesic {
  readonly s12: number;
  readonly azi1: number;
  readonly azi2: number;
  readonly m12: number;
}

function solve({ sensors }: PeerInputs, { start, reports }: PeerInputs['strokes'][number]): Position {
  const metresPerLon = METRES_PER_DEGREE * Math.cos(start.lat * RAD);
  const positionOf = ([east, north]: number[]): Position => ({
    lat: start.lat + north / METRES_PER_DEGREE,
    lon: start.lon + east / metresPerLon,
  });

  // The library asks for the same point several times.
  let cachedAt = [NaN, NaN];
  let cached: Geodesic[] = [];
  const geodesics = (at: number[]): Geodesic[] => {
    if (at[0] === cachedAt[0] && at[1] === cachedAt[1]) return cached;
    const { lat, lon } = positionOf((cachedAt = at.slice()));
    const wanted = DISTANCE | AZIMUTH | REDUCEDLENGTH;
    return (cached = reports.map(
      ({ sensor }) => WGS84.Inverse(sensors[sensor].lat, sensors[sensor].lon, lat, lon, wanted) as Geodesic,
    ));
  };

  // Point 2i is report i's time and 2i + 1 its bearing. The model is the residual in sigmas, fitted to zero.
  const model = (at: number[]) => {
    const paths = geodesics(at);
    return (x: number): number => {
      const { rangeM, bearingDeg, sigmaM, sigmaDeg } = reports[x >> 1];
      if (x % 2 === 0) return (paths[x >> 1].s12 + at[2] - rangeM) / sigmaM;
      const off = paths[x >> 1].azi1 - bearingDeg;
      return (off - 360 * Math.round(off / 360)) / sigmaDeg;
    };
  };
  const jacobianFunction = (at: number[]) => {
    const paths = geodesics(at);
    return (x: number): number[] => {
      const { sigmaM, sigmaDeg } = reports[x >> 1];
      const { azi2, m12 } = paths[x >> 1];
      const sin = Math.sin(azi2 * RAD);
      const cos = Math.cos(azi2 * RAD);
      const scale = m12 * RAD * sigmaDeg;
      return x % 2 === 0 ? [sin / sigmaM, cos / sigmaM, 1 / sigmaM] : [cos / scale, -sin / scale, 0];
    };
  };
  const x: number[] = [];
  for (let i = 0; i < 2 * reports.length; i++) x.push(i);
  const options = {
    initialValues: [0, 0, 0],
    damping: 1e-12,
    dampingStepDown: 1,
    maxIterations: STEPS,
    jacobianFunction,
  };
  return positionOf(levenbergMarquardt({ x, y: x.map(() => 0) }, model, options).parameterValues);
}

export function levenbergMarquardtContender(work: PeerInputs): Contender {
  let found: Position[] = [];
  return {
    name: 'ml-levenberg-marquardt with geographiclib-geodesic',
    strokes: work.strokes.length,
    run: () => void (found = work.strokes.map((stroke) => solve(work, stroke))),
    accuracy: () => accuracyOf({ lat: found.map(({ lat }) => lat), lon: found.map(({ lon }) => lon) }, work.truth),
  };
}
