// Watches for a sensor that goes on reporting while it joins no strokes, and looks for the offset of its clock.
import { withRoom } from '../formats/bytes.js';
import { sum } from '../math/statistics.js';
import { NS_PER_S } from '../model/units.js';
import type { ClockOffset } from './clock-offsets.js';
import type { GroupingContext } from './context.js';
import { matchLags, MIN_MATCHES, type Arrival, type Lag } from './lags.js';
import { Group } from './search/columns.js';
import { HIGHEST_MIRROR_M, Setting, Station } from './search/network.js';

/** So many strokes are kept, and so many reports of each sensor. At 1000 a second, they outlast GPS time's offset. */
const CAPACITY = 65_536;
/** Each report moves the usual size of a stroke by this much, towards that of its own stroke. */
const SIZE_STEP = 0.025;
/** An absence earns a point for each stroke that is missed while a report is left over, up to this many... */
const MAX_SCORE = 30;
/** ...and loses so many for each stroke that the sensor joins, since some of that is chance. At 0 it is over. */
const JOIN_PENALTY = 3;
/** Reports of one offset agree to within this share of the outliers' limit, or to within so many sigmas. */
const TOLERANCE_SHARE = 0.125;
const TOLERANCE_SIGMAS = 3;
/** A stroke this many times the network's extent away may have been heard, and so placed, by its sky waves. */
const FAR_EXTENTS = 2;
/** A break of up to this share of the whole does not end a period. */
const BREAK_SHARE = 0.25;
/** An offset that under this share as many strokes show as a larger one may be that one's side effect. */
const SIDE_EFFECT_SHARE = 0.1;
const VALUES_PER_STROKE = 4;

/** A time in which a sensor has joined hardly any strokes. */
class Absence {
  /** The times of its reports that joined no large stroke. */
  timesS: number[] = [];
  firstStroke = 0;
  joined = 0;
  score = 0;
  // Where it last joined one, among the strokes and among `timesS`.
  lastStroke = 0;
  lastReport = 0;

  constructor(public station: number) {}

  restart(stroke: number): void {
    if (this.timesS.length > 0) this.timesS = [];
    this.firstStroke = this.lastStroke = stroke;
    this.joined = this.score = this.lastReport = 0;
  }
}

interface Found extends Lag {
  readonly sensor: number;
}

/** Makes one period of those with the same offset and short breaks between them. Sorts by sensor and time. */
function joinPeriods(periods: Found[], toleranceS: number): Found[] {
  const joined: Found[] = [];
  for (const next of periods.sort((a, b) => a.sensor - b.sensor || a.fromS - b.fromS)) {
    const last = joined.at(-1);
    const isSame = last?.sensor === next.sensor && Math.abs(last.lagS - next.lagS) <= toleranceS;
    if (isSame && next.fromS - last.toS < BREAK_SHARE * (next.toS - last.fromS)) {
      joined[joined.length - 1] = { ...last, toS: next.toS, matches: last.matches + next.matches };
    } else joined.push(next);
  }
  return joined;
}

/** A wrong clock gets into a few fits and misplaces their strokes, so that a sound clock seems a little off for them. */
function isSideEffect(found: Found, cause: Found): boolean {
  const isWithin = cause.fromS < found.toS && found.fromS < cause.toS;
  const isSmaller = Math.abs(found.lagS) < Math.abs(cause.lagS) && found.matches < SIDE_EFFECT_SHARE * cause.matches;
  return found.sensor !== cause.sensor && isWithin && isSmaller;
}

export class OffsetFinder {
  /** The place and the Unix second of each large stroke. */
  private strokes = new Float64Array(VALUES_PER_STROKE * 1024);
  private strokeCount = 0;
  /** Half of the recent reports are in smaller strokes. */
  private usualSize?: number;
  private readonly absences: Absence[];
  private readonly finished: Found[] = [];
  private readonly toleranceS: number;

  constructor(private readonly context: GroupingContext) {
    this.absences = context.sensors.map((_, s) => new Absence(s));
    this.toleranceS = Math.max(TOLERANCE_SHARE * context.outlierNs, TOLERANCE_SIGMAS * 1000 * context.sigmaTimeUs);
    this.toleranceS /= NS_PER_S;
  }

  /**
   * Notes a stroke, given the values of its `Group`, and returns whether it is large: of the usual size or more. Only
   * those count, since a few sensors with one wrong clock make smaller strokes among themselves.
   */
  addStroke(size: number, values: Float64Array, at: number, timeS: number): boolean {
    this.usualSize ??= size;
    this.usualSize += SIZE_STEP * size * Math.sign(size - this.usualSize);
    if (size < Math.round(this.usualSize)) return false;
    if (this.strokeCount === CAPACITY) this.dropStrokes();
    const to = VALUES_PER_STROKE * this.strokeCount++;
    if (to === this.strokes.length) this.strokes = withRoom(this.strokes, to + VALUES_PER_STROKE);
    this.strokes[to] = values[at + Group.X];
    this.strokes[to + 1] = values[at + Group.Y];
    this.strokes[to + 2] = values[at + Group.Z];
    this.strokes[to + 3] = timeS;
    return true;
  }

  /** Notes that a sensor is in the fit of the last large stroke. */
  addJoined(sensor: number): void {
    const absence = this.absences[sensor];
    const { timesS } = absence;
    const missed = Math.min(this.strokeCount - 1 - absence.lastStroke, timesS.length - absence.lastReport);
    absence.score = Math.min(absence.score + missed, MAX_SCORE) - JOIN_PENALTY;
    if (absence.score <= 0) return this.endAbsence(sensor, this.strokeCount);
    absence.joined++;
    absence.lastStroke = this.strokeCount;
    absence.lastReport = timesS.length;
  }

  /** Notes any other report. */
  addLoose(sensor: number, station: number, timeS: number): void {
    const absence = this.absences[sensor];
    absence.station = station;
    if (absence.timesS.push(timeS) === CAPACITY) this.endAbsence(sensor, this.strokeCount);
  }

  /** By sensor, and then in the order of time. */
  found(): ClockOffset[] {
    const all = joinPeriods(
      [...this.finished, ...this.absences.flatMap((_, sensor) => this.examine(sensor))],
      this.toleranceS,
    );
    const isoTime = (ms: number): string => new Date(ms).toISOString();
    return all
      .filter((found) => !all.some((other) => isSideEffect(found, other)))
      .map(({ sensor, lagS, fromS, toS, matches }) => ({
        sensor: this.context.sensors[sensor].id,
        offsetUs: Math.round(1e7 * lagS) / 10,
        from: isoTime(Math.floor(1000 * (fromS - this.toleranceS))),
        to: isoTime(Math.ceil(1000 * (toS + this.toleranceS))),
        strokes: matches,
      }));
  }

  private dropStrokes(): void {
    this.absences.forEach((_, sensor) => this.endAbsence(sensor, 0));
    this.strokeCount = 0;
  }

  /** The next one begins at `stroke`. */
  private endAbsence(sensor: number, stroke: number): void {
    const absence = this.absences[sensor];
    if (absence.timesS.length >= MIN_MATCHES) this.finished.push(...this.examine(sensor));
    absence.restart(stroke);
  }

  private examine(sensor: number): Found[] {
    const { timesS, joined, firstStroke } = this.absences[sensor];
    // A clock that is off makes its sensor match far more strokes than it has joined.
    const leastMatches = Math.max(MIN_MATCHES, 2 * joined);
    if (Math.min(timesS.length, this.strokeCount - firstStroke) < leastMatches) return [];
    const lags = matchLags(this.arrivalsAt(sensor), Float64Array.from(timesS).sort(), this.toleranceS);
    const shown = lags.filter((lag) => this.isOffset(lag));
    return sum(shown.map(({ matches }) => matches)) < leastMatches ? [] : shown.map((lag) => ({ ...lag, sensor }));
  }

  /** A smaller lag leaves reports in their strokes, and that of a far stroke's sky wave is no fault of the clock. */
  private isOffset({ lagS, nearestM }: Lag): boolean {
    const { outlierNs, network } = this.context;
    const lagNs = Math.abs(lagS) * NS_PER_S;
    const { settings } = network;
    const mayBeHop = settings[Setting.HasSky] > 0 && lagNs * settings[Setting.MPerNs] < 2 * HIGHEST_MIRROR_M;
    const isFar = nearestM > FAR_EXTENTS * settings[Setting.ExtentM];
    return lagNs > Math.max(outlierNs / 2, 2 * this.toleranceS * NS_PER_S) && !(mayBeHop && isFar);
  }

  /** When the ground waves of the strokes in a sensor's absence reached it, in order. */
  private arrivalsAt(sensor: number): Arrival[] {
    const { strokes } = this;
    const { settings, stations } = this.context.network;
    const { station, firstStroke } = this.absences[sensor];
    const [x, y, z] = stations.subarray(Station.Size * station + Station.X);
    const diameterM = 2 * settings[Setting.RadiusM];
    const arrivals: Arrival[] = [];
    for (let at = VALUES_PER_STROKE * firstStroke; at < VALUES_PER_STROKE * this.strokeCount; at += VALUES_PER_STROKE) {
      const chordM = Math.sqrt((strokes[at] - x) ** 2 + (strokes[at + 1] - y) ** 2 + (strokes[at + 2] - z) ** 2);
      const arcM = diameterM * Math.asin(Math.min(chordM / diameterM, 1));
      const distanceM = settings[Setting.IsLineOfSight] ? chordM : arcM;
      arrivals.push({ distanceM, timeS: strokes[at + 3] + distanceM / (settings[Setting.MPerNs] * NS_PER_S) });
    }
    return arrivals.sort((a, b) => a.timeS - b.timeS);
  }
}
