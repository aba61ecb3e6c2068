// How much the relief lengthens a path. The profile is drawn in the path's vertical plane, over the curved earth.
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { ecefPointOf, measurePath } from '../geodesy/measure-path.js';
import type { Position } from '../model/sensor.js';
import { RAD_PER_DEG, wrap180 } from '../model/units.js';
import { heightAt, type HeightGrid } from './heights.js';

const RADIUS_M = ELLIPSOIDS.sphere.a;
/** The spacing of a profile's samples: half a cell of 30 seconds of arc, to which finer heights are averaged. */
export const STEP_M = 460;
/** Latitude and longitude are computed this far apart and interpolated, which at 70 degrees strays by under 6 m. */
const LEG_M = 10_000;

/** By how much two curves over the profile are longer than the path at sea level. */
export interface ExtraLengths {
  /** A string pulled taut over the ridges. */
  readonly tautM: number;
  /** The ground itself, into every valley. */
  readonly groundM: number;
}

/** Finds the extra lengths of every path along a ray in one sweep outward. One object serves any number of rays. */
export class RaySweep {
  /** For the path that ends at each sample. Sample 0 is the start. */
  readonly tautM: Float64Array;
  readonly groundM: Float64Array;
  private readonly heightsM: Float64Array;
  /** Each sample's direction from the earth's centre. */
  private readonly sin: Float64Array;
  private readonly cos: Float64Array;
  /** The corners of the taut string, which are the profile's upper convex hull: x, y and the length so far. */
  private readonly corners: Float64Array;

  constructor(
    private readonly grid: HeightGrid,
    private readonly stepM: number,
    steps: number,
  ) {
    [this.tautM, this.groundM, this.heightsM] = [0, 1, 2].map(() => new Float64Array(steps + 1));
    this.sin = this.tautM.map((_, i) => Math.sin((i * stepM) / RADIUS_M));
    this.cos = this.tautM.map((_, i) => Math.cos((i * stepM) / RADIUS_M));
    this.corners = new Float64Array(3 * (steps + 1));
  }

  /** `east` and `north` are the ray's direction, as a unit vector. */
  run(from: EcefPoint, east: number, north: number): this {
    const known = Math.max(this.sampleHeights(from, east, north), 1);
    this.measure(known);
    // Beyond the last known height, nothing is added.
    this.tautM.fill(this.tautM[known - 1], known);
    this.groundM.fill(this.groundM[known - 1], known);
    return this;
  }

  /**
   * Bridges missing heights with an even slope, and takes the ground as level up to the first known one. Returns the
   * number of samples up to the last known one.
   */
  private sampleHeights(from: EcefPoint, east: number, north: number): number {
    const { grid, heightsM, stepM } = this;
    const leg = Math.ceil(LEG_M / stepM);
    const end = new EcefPoint(from.earth);
    let { lat, lon } = from;
    let known = 0;
    for (let first = 0; first < heightsM.length; first += leg) {
      const tangentM = RADIUS_M * Math.tan(((first + leg) * stepM) / RADIUS_M);
      end.setStep(from, east * tangentM, north * tangentM);
      const latStep = (end.lat - lat) / leg;
      const lonStep = wrap180(end.lon - lon) / leg;
      for (let i = first; i < Math.min(first + leg, heightsM.length); i++, lat += latStep, lon += lonStep) {
        const heightM = heightAt(grid, lat, lon);
        if (Number.isNaN(heightM)) continue;
        for (let gap = known; gap < i; gap++) {
          heightsM[gap] = known === 0 ? heightM : heightsM[gap - 1] + (heightM - heightsM[gap - 1]) / (i - gap + 1);
        }
        heightsM[i] = heightM;
        known = i + 1;
      }
    }
    return known;
  }

  private measure(count: number): void {
    const { heightsM, sin, cos, corners, tautM, groundM } = this;
    const seaStepM = 2 * RADIUS_M * Math.sin(this.stepM / RADIUS_M / 2);
    let top = 0;
    let lengthM = 0;
    corners[0] = corners[2] = tautM[0] = groundM[0] = 0;
    corners[1] = RADIUS_M + heightsM[0];
    for (let i = 1; i < count; i++) {
      const x = (RADIUS_M + heightsM[i]) * sin[i];
      const y = (RADIUS_M + heightsM[i]) * cos[i];
      // The last corner is always the sample before.
      let dx = x - corners[top];
      let dy = y - corners[top + 1];
      lengthM += Math.sqrt(dx * dx + dy * dy);
      while (top > 0 && (corners[top] - corners[top - 3]) * dy >= (corners[top + 1] - corners[top - 2]) * dx) {
        top -= 3;
        dx = x - corners[top];
        dy = y - corners[top + 1];
      }
      top += 3;
      corners[top] = x;
      corners[top + 1] = y;
      corners[top + 2] = corners[top - 1] + Math.sqrt(dx * dx + dy * dy);
      tautM[i] = corners[top + 2] - i * seaStepM;
      groundM[i] = lengthM - i * seaStepM;
    }
  }
}

/** The extra lengths of one path. For many paths from a few sensors, the tables of `traceElevation` are far quicker. */
export function extraLengths(grid: HeightGrid, from: Position, to: Position): ExtraLengths {
  const { distanceM, azimuthDeg } = measurePath(from, to);
  const steps = Math.max(Math.ceil(distanceM / STEP_M), 1);
  const azimuth = azimuthDeg * RAD_PER_DEG;
  const sweep = new RaySweep(grid, distanceM / steps, steps);
  const { tautM, groundM } = sweep.run(ecefPointOf(from), Math.sin(azimuth), Math.cos(azimuth));
  return { tautM: tautM[steps], groundM: groundM[steps] };
}
