// Finds the strokes in a span of reports, with no allocation. Each report in turn is the seed. With one or two partners
// it gives a position in closed form, a fit there settles which reports are ground waves, and sky waves and outliers are
// tied to that fit. A first round tries only the starts that further reports confirm, so that the large strokes have
// their reports before any small group is made of them. A second tries every start on what is not beyond doubt, and the
// likeliest fit keeps each report. No step looks across a pause of more than a window, so where a span ends among such
// pauses changes nothing.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Claims } from './claims.js';
import { Columns, Group, NONE, Role } from './columns.js';
import { Fit } from './fit.js';
import { Nearby, State, Value } from './nearby.js';
import { GATE_SIGMAS, Network, Station, SURE_DOF } from './network.js';
import { type Int } from './numbers.js';
import { Partners } from './partners.js';
import { Screen } from './screen.js';
import { Ties } from './ties.js';

/** A time confirms a triple if it is within this many sigmas: three times alone place a stroke poorly. */
const AGREEMENT_SIGMAS: number = 10;
/** Bounds the work on a seed's confirmed starts. A seed that is tied to a stroke is nearly always that stroke's, and gets one. */
const MAX_CONFIRMED_FITS: Int = 3;
/** The logarithm of the odds that are beyond doubt, if the unexplained reports nearby show the rate of strays. */
const SURE_LOG_ODDS: number = 9;
/** A group of this rank is no mixture of two strokes. */
const SETTLED_RANK: number = 50;
/** A mixture of two strokes mostly fits worse than this share of chi-square's gate. */
const MIXTURE_MISFIT_SHARE: number = 0.6;
/** Bearings that cross at a smaller sine than this give a worse start than one of them and the times do. */
const GOOD_CROSSING: number = 0.25;
/** Where neither gives one, the start lies this many times the network's extent along the seed's bearing. */
const FAR_EXTENTS: number = 3;

export class Search {
  private nearby: Nearby;
  private partners: Partners;
  private fit: Fit;
  private ties: Ties;
  private claims: Claims;
  private screen: Screen;
  /** Only confirmed starts are tried. */
  private isQuick: boolean = true;
  private fitsLeft: Int = 0;

  constructor(private network: Network) {
    const nearby = new Nearby(network);
    const fit = new Fit(network, nearby);
    this.nearby = nearby;
    this.fit = fit;
    this.partners = new Partners(network, nearby);
    this.ties = new Ties(network, nearby, fit);
    this.claims = new Claims(network, nearby, fit);
    this.screen = new Screen(network);
  }

  /** Searches the first `count` reports, and returns the number of groups. */
  find(columns: Columns, count: Int): Int {
    const claims = this.claims;
    this.nearby.columns = columns;
    columns.count = count;
    claims.clear(columns);
    this.screen.markFloods(columns);
    this.screen.markRepeats(columns);
    this.isQuick = true;
    for (let seed = 0; seed < count && this.network.hasFineTimes; seed++) {
      if (!(columns.role[seed] | columns.tieRole[seed])) this.trySeed(seed);
    }
    for (let seed = 0; seed < count; seed = claims.firstFreed) {
      claims.firstFreed = seed + 1;
      if (!this.maySeed(seed) || columns.tries[seed] >= columns.allowedTries[seed]) continue;
      columns.tries[seed]++;
      this.isQuick =
        this.network.hasFineTimes && (columns.role[seed] == Role.Sure || columns.tieRole[seed] != Role.Free);
      this.trySeed(seed);
    }
    return claims.finish(columns);
  }

  /** An unsure group may have the time of a report whose bearing belongs to another stroke. */
  private maySeed(row: Int): boolean {
    const columns = this.nearby.columns;
    if (columns.role[row] != Role.TimeOnly) return columns.role[row] <= Role.Sure;
    return columns.values[Group.Size * columns.group[row] + Group.IsSure] == 0;
  }

  private trySeed(seed: Int): void {
    const partners = this.partners;
    partners.load(seed);
    const places = partners.places;
    const confirmations = !this.isQuick ? 0 : partners.open < 4 ? partners.open - 2 : 2;
    this.fitsLeft = this.nearby.columns.tieRole[seed] ? 1 : MAX_CONFIRMED_FITS;
    for (let j = 1; j < partners.count && this.network.hasFineTimes; j++) {
      for (let i = 0; i < j; i++) if (this.tryTriple(places[i], places[j], confirmations)) return;
    }
    for (let i = 0; i < partners.count && !this.isQuick; i++) if (this.tryPair(places[i])) return;
  }

  /** A start from reports that are in one fit already would only find that again. */
  private isInSeedsFit(n: Int): boolean {
    const columns = this.nearby.columns;
    const row = this.nearby.rows[n];
    const seed = this.nearby.rows[0];
    if (columns.role[row] == Role.TimeOnly || columns.role[seed] == Role.TimeOnly) return false;
    return columns.group[row] != NONE && columns.group[row] == columns.group[seed];
  }

  /**
   * Two equations leave the line (x, y) = base + t slope, which meets the cone in up to two places. One is fitted if it
   * has so many `confirmations`: further times that agree, and the seed's bearing. Returns whether the seed is done with.
   */
  private tryTriple(first: Int, second: Int, confirmations: Int): boolean {
    const nearby = this.nearby;
    const q = nearby.values;
    if (nearby.sensors[first] == nearby.sensors[second]) return false;
    if (this.isInSeedsFit(first) && this.isInSeedsFit(second)) return false;
    const i = Value.Size * first;
    const j = Value.Size * second;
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
    // Noise can make the line pass just beside the cone. Its nearest point is then the one start.
    const root = Math.sqrt(Math.max(b * b - a * (baseX * baseX + baseY * baseY), 0));
    for (let sign = root > 0 ? -1.0 : 1.0; sign <= 1; sign += 2) {
      const t = (sign * root - b) / a;
      if (!(t > 0)) continue;
      const x = baseX + t * slopeX;
      const y = baseY + t * slopeY;
      if (!this.isQuick) this.chooseOnly(first, second);
      else if (!this.chooseAgreeing(x, y, t, confirmations)) continue;
      if (this.tryStart(x, y) || (this.isQuick && this.fitsLeft-- == 1)) return true;
    }
    return false;
  }

  /** Starts along the seed's bearing, where it meets the partner's bearing or agrees with the partner's time. */
  private tryPair(partner: Int): boolean {
    const network = this.network;
    const nearby = this.nearby;
    const columns = nearby.columns;
    const seedDeg = columns.bearingDeg[nearby.rows[0]];
    const partnerDeg = columns.bearingDeg[nearby.rows[partner]];
    const lagNs = columns.timeNs[nearby.rows[partner]] - columns.timeNs[nearby.rows[0]];
    if (!(seedDeg + partnerDeg >= 0) || this.isInSeedsFit(partner)) return false;
    if (!network.mayMeet(nearby.sensors[0], seedDeg, nearby.sensors[partner], partnerDeg, lagNs)) return false;
    const s = network.stations;
    const a = Station.Size * nearby.sensors[0];
    const b = Station.Size * nearby.sensors[partner];
    // The normal of the upright plane through the partner's bearing.
    const sin = nearby.sine(partnerDeg);
    const cos = nearby.sine(partnerDeg + 90);
    const normalX = cos * s[b + Station.EastX] - sin * s[b + Station.NorthX];
    const normalY = cos * s[b + Station.EastY] - sin * s[b + Station.NorthY];
    const normalZ = -sin * s[b + Station.NorthZ];
    const toPlaneM =
      normalX * (s[b + Station.X] - s[a + Station.X]) +
      normalY * (s[b + Station.Y] - s[a + Station.Y]) +
      normalZ * (s[b + Station.Z] - s[a + Station.Z]);
    const normalEast = normalX * s[a + Station.EastX] + normalY * s[a + Station.EastY];
    const normalNorth =
      normalX * s[a + Station.NorthX] + normalY * s[a + Station.NorthY] + normalZ * s[a + Station.NorthZ];
    const q = nearby.values;
    const at = Value.Size * partner;
    for (let sign = network.bearingAmbiguity ? -1.0 : 1.0; sign <= 1; sign += 2) {
      const east = sign * nearby.sine(seedDeg);
      const north = sign * nearby.sine(seedDeg + 90);
      const crossing = normalEast * east + normalNorth * north;
      let t = toPlaneM / crossing;
      if (network.hasFineTimes && !(t > 0 && Math.abs(crossing) > GOOD_CROSSING)) {
        const byTimes =
          q[at + Value.Right] / (q[at + Value.East] * east + q[at + Value.North] * north + q[at + Value.HalfChord]);
        t = byTimes > 0 ? byTimes : t > 0 ? t : FAR_EXTENTS * network.extentM;
      }
      this.chooseOnly(partner, partner);
      if (t > 0 && this.tryStart(t * east, t * north)) return true;
    }
    return false;
  }

  private chooseOnly(first: Int, second: Int): void {
    const state = this.nearby.state;
    for (let n = 1; n < this.nearby.count; n++) state[n] = State.Outside;
    state[first] = state[second] = State.Member;
  }

  /** Chooses the reports whose times agree with a triple's position, and returns whether they confirm it. */
  private chooseAgreeing(x: number, y: number, t: number, confirmations: Int): boolean {
    const nearby = this.nearby;
    const q = nearby.values;
    const state = nearby.state;
    let agreeing = -2;
    for (let n = 1, at = Value.Size; n < nearby.count; n++, at += Value.Size) {
      // An equation errs by the error of its range times its sensor's distance from the stroke.
      const halfChord = q[at + Value.HalfChord];
      const error = q[at + Value.East] * x + q[at + Value.North] * y + halfChord * t - q[at + Value.Right];
      const agrees = Math.abs(error) < AGREEMENT_SIGMAS * q[at + Value.SigmasM] * (t + halfChord) ? 1 : 0;
      state[n] = agrees ? State.Member : State.Outside;
      agreeing += agrees;
    }
    const bearingDeg = nearby.columns.bearingDeg[nearby.rows[0]];
    if (agreeing != confirmations - 1 || !(bearingDeg >= 0)) return agreeing >= confirmations;
    const sigmaRad = this.network.stations[Station.Size * nearby.sensors[0] + Station.SigmaRad];
    return Math.abs(nearby.turnTo(bearingDeg, x, y)) < GATE_SIGMAS * sigmaRad;
  }

  /** Fits the chosen reports from a point of the seed's tangent plane. Returns whether the seed is done with. */
  private tryStart(eastM: number, northM: number): boolean {
    this.nearby.state[0] = State.Member;
    this.nearby.start(eastM, northM);
    if (!this.fit.run()) return false;
    let role = this.takeFit();
    // Growing a fit never asks whether a report makes it likelier, so an unsure one competes with a smaller self.
    if (role == Role.Member && this.fit.dropSuspects() && this.fit.run()) role = this.takeFit();
    return role == Role.Settled || (role == Role.Sure && this.isQuick);
  }

  /** Makes the fit a group, and returns the role of its reports. */
  private takeFit(): Role {
    this.ties.find();
    const isSettled = this.ties.untied == 0 || this.fit.rank > SETTLED_RANK;
    const role = !this.isSure() ? Role.Member : isSettled ? Role.Settled : Role.Sure;
    this.claims.take(role);
    return role;
  }

  /** Whether another start is unlikely to find a better use for the fit's reports. */
  private isSure(): boolean {
    const network = this.network;
    const fit = this.fit;
    const unexplained = this.ties.unexplained;
    if (2 * fit.timesOnly >= fit.dof) return false;
    // With no other report to explain, a group has no rival, and `Chance` decides whether it is a stroke.
    if (fit.size == this.nearby.count) return true;
    if (fit.dof < SURE_DOF || (unexplained > 0 && fit.misfitShare > MIXTURE_MISFIT_SHARE)) return false;
    // A fit around a stray ties the stroke's true reports to itself, so even one that explains all must beat a stray.
    const strayRate = (1e9 * Math.max(unexplained, 1)) / (network.windowNs * network.stationCount);
    return fit.evidence - Math.log(strayRate) * (fit.size - 1) > SURE_LOG_ODDS;
  }
}
