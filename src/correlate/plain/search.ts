// The fast search, which finds nearly all strokes with no allocation and no call of an engine. Each free report in turn
// is the seed: it and two others give a position in closed form, and a fit there settles which reports belong. A group
// that is beyond doubt takes its reports, and dissolves any less likely group that held one. The full search in
// search/group.ts gets what is left.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Fit, State } from './fit.js';
import { MAX_NEARBY, Nearby, Value } from './nearby.js';
import { type Int, type Ints, newInts } from './numbers.js';
import { Columns, GATE_SIGMAS, Network, PATH_MARGIN, Role, ROUNDS, square, Station } from './tables.js';

/** A time agrees with a triple if it is within this many sigmas: three times alone place a stroke poorly. */
const AGREEMENT_SIGMAS: number = 20;
/** Triples are made with so many reports from the seed's neighbours. */
const PARTNERS: Int = 5;
/** A group of this rank is no mixture or coincidence. It is final, unless a report that it lacks may yet join. */
const FINAL_RANK: number = 50;
/** Bounds the work on a seed. */
const MAX_FITS: Int = 3;

/** The order in which reports become partners. The first round takes the seed for a stroke's first report. */
const enum Choice {
  FreeAndLater,
  FreeAndEarlier,
  Held,
  Distant,
  /** It can only be an outlier. */
  OutOfReach,
}

export class PlainSearch {
  private nearby: Nearby;
  private fit: Fit;
  private choices: Ints = newInts(MAX_NEARBY);
  /** Indices into the nearby reports' values. */
  private partners: Ints = newInts(PARTNERS);
  private reports: Int = 0;
  private groups: Int = 0;
  private round: Int = 0;
  private fits: Int = 0;

  constructor(private network: Network) {
    const nearby = new Nearby(network);
    this.nearby = nearby;
    this.fit = new Fit(network, nearby);
  }

  /** Searches the first `count` reports, and returns the number of groups. Some of those may have been dissolved. */
  find(columns: Columns, count: Int): Int {
    this.nearby.columns = columns;
    this.reports = count;
    this.groups = 0;
    // Of two strokes that overlap, one is often found only once the other is gone.
    for (this.round = 0; this.round < ROUNDS && this.network.hasTriples; this.round++) {
      for (let seed = 0; seed < count; seed++) if (!(columns.role[seed] | columns.isStray[seed])) this.trySeed(seed);
    }
    for (let seed = 0; seed < count; seed++) if (!(columns.role[seed] | columns.isStray[seed])) this.screen(seed);
    return this.groups;
  }

  /**
   * Spares the full search a report with at most two others near that can make no stroke with either. A time alone
   * needs both others, and two wrong bearings in three are allowed for only until the sensors are calibrated.
   */
  private screen(seed: Int): void {
    const nearby = this.nearby;
    const columns = nearby.columns;
    const sensor = columns.sensor;
    const bearingDeg = columns.bearingDeg;
    this.load(seed);
    let others = 0;
    let isTrusted = this.network.stations[Station.Size * sensor[seed] + Station.IsCalibrated] > 0;
    for (let n = 1; n < nearby.count; n++) {
      const row = nearby.rows[n];
      if (columns.role[row] != Role.Free || this.choices[n] == Choice.OutOfReach) continue;
      if (++others > 2) return;
      const lagNs = columns.timeNs[row] - columns.timeNs[seed];
      if (!(bearingDeg[seed] + bearingDeg[row] >= 0)) isTrusted = false;
      else if (this.network.mayMeet(sensor[seed], bearingDeg[seed], sensor[row], bearingDeg[row], lagNs)) return;
    }
    if (others < 2 || isTrusted) columns.isStray[seed] = 1;
  }

  private trySeed(seed: Int): void {
    const isFirstRound = this.round == 0;
    const free = this.load(seed);
    const count = this.nearby.count;
    if (count == 1) this.nearby.columns.isStray[seed] = 1;
    const partners = this.partners;
    let size = 0;
    const last = isFirstRound ? Choice.FreeAndLater : Choice.Held;
    for (let choice = 0; choice <= last; choice++) {
      for (let n = 1; n < count && size < PARTNERS; n++)
        if (this.choices[n] == choice) partners[size++] = Value.Size * n;
    }
    const confirmations = !isFirstRound ? 1 : free < 4 ? free - 2 : 2;
    this.fits = 0;
    for (let j = 1; j < size; j++) {
      for (let i = 0; i < j; i++) if (this.tryTriple(partners[i], partners[j], confirmations)) return;
    }
  }

  /** Lists the reports that may be of the seed's stroke, with their equations. Returns how many of them are free. */
  private load(seed: Int): Int {
    const network = this.network;
    const nearby = this.nearby;
    const columns = nearby.columns;
    const timeNs = columns.timeNs;
    const s = network.stations;
    const q = nearby.values;
    const own = Station.Size * columns.sensor[seed];
    const lastNs = timeNs[seed] + network.windowNs;
    let count = 1;
    let free = 0;
    nearby.rows[0] = seed;
    for (let row = this.firstWithin(seed, network.windowNs); row < this.reports && timeNs[row] <= lastNs; row++) {
      const role = columns.role[row];
      if (role > Role.TimeOnly) continue;
      const other = Station.Size * columns.sensor[row];
      if (other == own) continue;
      const dx = s[other + Station.X] - s[own + Station.X];
      const dy = s[other + Station.Y] - s[own + Station.Y];
      const dz = s[other + Station.Z] - s[own + Station.Z];
      const baseline2 = dx * dx + dy * dy + dz * dz;
      const range = (timeNs[row] - timeNs[seed]) * network.mPerNs;
      const u = square(range) * network.perRadius2;
      const chord = range * (1 - u * (1 / 24));
      const sigma = s[own + Station.SigmaM] + s[other + Station.SigmaM];
      // The shortest baseline that allows this lag.
      const least = Math.abs(chord) * (1 / PATH_MARGIN) - GATE_SIGMAS * sigma;
      if (least > network.outlierM && square(least - network.outlierM) > baseline2) continue;
      if (count == MAX_NEARBY) break;
      const at = Value.Size * count;
      q[at + Value.East] = dx * s[own + Station.EastX] + dy * s[own + Station.EastY];
      q[at + Value.North] = dx * s[own + Station.NorthX] + dy * s[own + Station.NorthY] + dz * s[own + Station.NorthZ];
      q[at + Value.HalfChord] = chord * (1 - u * 0.125);
      q[at + Value.Right] = 0.5 * (baseline2 - chord * chord);
      q[at + Value.Tolerance] = 0.5 * AGREEMENT_SIGMAS * sigma;
      const isNeighbour = baseline2 <= square(s[own + Station.NeighbourhoodM]);
      const choice = role != Role.Free ? Choice.Held : row < seed ? Choice.FreeAndEarlier : Choice.FreeAndLater;
      this.choices[count] =
        least > 0 && square(least) > baseline2 ? Choice.OutOfReach : isNeighbour ? choice : Choice.Distant;
      if (role == Role.Free) free++;
      nearby.rows[count++] = row;
    }
    nearby.count = count;
    return free;
  }

  private firstWithin(row: Int, lagNs: number): Int {
    const timeNs = this.nearby.columns.timeNs;
    let first = row;
    while (first > 0 && timeNs[row] - timeNs[first - 1] <= lagNs) first--;
    return first;
  }

  /**
   * Two equations leave the line (x, y) = base + t slope, which meets the cone in up to two places. One is fitted if it
   * has so many `confirmations`: further times that agree, and the seed's bearing. Returns whether the seed is done with.
   */
  private tryTriple(i: Int, j: Int, confirmations: Int): boolean {
    const nearby = this.nearby;
    const q = nearby.values;
    const eastI = q[i + Value.East];
    const northI = q[i + Value.North];
    const eastJ = q[j + Value.East];
    const northJ = q[j + Value.North];
    const perDeterminant = 1 / (eastI * northJ - northI * eastJ);
    const baseX = (q[i + Value.Right] * northJ - q[j + Value.Right] * northI) * perDeterminant;
    const baseY = (q[j + Value.Right] * eastI - q[i + Value.Right] * eastJ) * perDeterminant;
    const slopeX = (q[j + Value.HalfChord] * northI - q[i + Value.HalfChord] * northJ) * perDeterminant;
    const slopeY = (q[i + Value.HalfChord] * eastJ - q[j + Value.HalfChord] * eastI) * perDeterminant;
    const a = slopeX * slopeX + slopeY * slopeY - 1;
    const b = baseX * slopeX + baseY * slopeY;
    const root = Math.sqrt(b * b - a * (baseX * baseX + baseY * baseY));
    const s = this.network.stations;
    const own = Station.Size * nearby.columns.sensor[nearby.rows[0]];
    const bearingDeg = nearby.columns.bearingDeg[nearby.rows[0]];
    const state = this.fit.state;
    const count = nearby.count;
    for (let sign = -1.0; sign <= 1; sign += 2) {
      const t = (sign * root - b) / a;
      if (!(t > 0)) continue;
      const x = baseX + t * slopeX;
      const y = baseY + t * slopeY;
      let agreeing = -2;
      for (let n = 1, at = Value.Size; n < count; n++, at += Value.Size) {
        // An equation errs by the error of its range times its sensor's distance from the stroke.
        const halfChord = q[at + Value.HalfChord];
        const error = q[at + Value.East] * x + q[at + Value.North] * y + halfChord * t - q[at + Value.Right];
        const agrees = Math.abs(error) < q[at + Value.Tolerance] * (t + halfChord) ? 1 : 0;
        state[n] = agrees ? State.Member : State.Outside;
        agreeing += agrees;
      }
      if (agreeing == confirmations - 1 && bearingDeg >= 0) {
        if (Math.abs(nearby.turnTo(bearingDeg, x, y)) < GATE_SIGMAS * s[own + Station.SigmaRad]) agreeing++;
      }
      if (agreeing < confirmations) continue;
      state[0] = State.Member;
      nearby.moveToward(
        s[own + Station.X] + x * s[own + Station.EastX] + y * s[own + Station.NorthX],
        s[own + Station.Y] + x * s[own + Station.EastY] + y * s[own + Station.NorthY],
        s[own + Station.Z] + y * s[own + Station.NorthZ],
      );
      const isSure = this.fit.run(this.round == 0);
      if (isSure) this.take();
      if (isSure || ++this.fits == MAX_FITS) return true;
    }
    return false;
  }

  private take(): void {
    const fit = this.fit;
    const nearby = this.nearby;
    const columns = nearby.columns;
    const group = ++this.groups;
    columns.evidence[group] = fit.evidence;
    columns.rank[group] = fit.rank;
    let isFinal = fit.rank > FINAL_RANK && fit.nearCount == 0;
    for (let n = 0; n < nearby.count; n++) if (fit.state[n] == State.Beaten) isFinal = false;
    for (let n = 0; n < nearby.count; n++) {
      if (fit.state[n] > State.TimeOnly) continue;
      const row = nearby.rows[n];
      if (columns.role[row] == Role.Member) this.dissolve(row);
      columns.role[row] = fit.state[n] == State.TimeOnly ? Role.TimeOnly : isFinal ? Role.Final : Role.Member;
      columns.owner[row] = group;
    }
    for (let i = 0; i < fit.nearCount; i++) columns.nearTo[nearby.rows[fit.near[i]]] = group;
  }

  /** Frees the reports of the group that holds this one. They lie within a window of its seed. */
  private dissolve(held: Int): void {
    const columns = this.nearby.columns;
    const group = columns.owner[held];
    const lagNs = 2 * this.network.windowNs;
    const lastNs = columns.timeNs[held] + lagNs;
    for (let row = this.firstWithin(held, lagNs); row < this.reports && columns.timeNs[row] <= lastNs; row++) {
      if (columns.owner[row] == group) columns.owner[row] = columns.role[row] = Role.Free;
      if (columns.nearTo[row] == group) columns.nearTo[row] = 0;
    }
  }
}
