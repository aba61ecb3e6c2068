import { ELLIPSOIDS } from '../../geodesy/earth.js';
import type { Sky } from '../../model/calibration/sky.js';
import { FIRST_GUESSES, METHODS, PATHS, SOLVERS, type SolverName } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { allocateStrokes, type Residuals, type StrokeBatch } from '../../model/strokes.js';
import { allocateClasses, packSkySettings, skyOf } from '../cloud/settings.js';
import type { DelayTables } from '../delay-tables.js';
import { suspectGainOf, type Network, type Station } from '../network.js';
import { Columns } from './columns.js';
import type { Kernel } from './kernel.js';

/** Feeds a kernel its network and its reports. */
export class KernelLocator {
  readonly columns: Columns;
  private network?: Network;
  private sky?: Sky;

  constructor(readonly kernel: Kernel) {
    this.columns = new Columns(kernel);
  }

  locate(network: Network, reports: ReportBatch, residuals?: Residuals, spent?: StrokeBatch): StrokeBatch {
    const { kernel, columns } = this;
    const strokes = allocateStrokes(reports, spent);
    const sky = skyOf(network, reports);
    if (network !== this.network || sky !== this.sky) this.configureSky(network, sky);
    if (network !== this.network) this.configure(network);
    const classes = sky && allocateClasses(reports.count, spent);
    const needed = sky || network.amplitudeGrowth ? reports : { ...reports, amplitude: undefined };
    for (const chunk of columns.chunks(reports)) {
      columns.load(chunk, 'reports', needed);
      if (classes) columns.clear(chunk, 'classes');
      kernel.exports.locateChunk(chunk.to - chunk.from, residuals !== undefined);
      columns.store(chunk, 'strokes', strokes);
      if (classes) columns.store(chunk, 'classes', classes);
      if (residuals) columns.store(chunk, 'residuals', residuals);
    }
    return classes ? { ...strokes, ...classes } : strokes;
  }

  private configureSky(network: Network, sky: Sky | undefined): void {
    const { kernel } = this;
    kernel.assign({ skySettings: sky ? kernel.upload('sky', Float32Array.from(packSkySettings(network, sky))) : 0 });
    this.sky = sky;
  }

  /** Assigns the globals of assembly/settings.ts. */
  private configure(network: Network): void {
    const { kernel } = this;
    const { stations, earth, speed, stretch, reject, bearingAmbiguity, delays } = network;
    const { timeTails, bearingTails, systematicError } = network;
    kernel.assign({
      method: METHODS.indexOf(network.method),
      path: PATHS.indexOf(network.path),
      solverKind: SOLVERS.indexOf(network.solver as SolverName),
      firstGuess: FIRST_GUESSES.indexOf(network.firstGuess),
      reject,
      hasSkyWaves: network.hasSkyWaves,
      plainFit: !!network.plainFit,
      scale: network.scale,
      harmlessAxis: network.harmlessAxisM,
      bearingAmbiguity,
      earthRadius: ELLIPSOIDS[earth].a,
      earthFlattening: ELLIPSOIDS[earth].f,
      speed,
      stretch,
      growthTable: network.amplitudeGrowth ? kernel.upload('growth', new Float64Array(network.amplitudeGrowth)) : 0,
      timeTailDof: timeTails?.dof ?? 0,
      timeTailScale: timeTails?.scale ?? 0,
      bearingTailDof: bearingTails?.dof ?? 0,
      bearingTailScale: bearingTails?.scale ?? 0,
      suspectGain: suspectGainOf(network),
      hasSystematicError: !!systematicError,
      systematicTimeUs: systematicError?.timeUs ?? 0,
      systematicStretch: systematicError?.stretch ?? 0,
      systematicBearingDeg: systematicError?.bearingDeg ?? 0,
      stationTable: kernel.upload('stations', new Float64Array(stations.flatMap(stationValues))),
      stationCount: stations.length,
    });
    // The tables can be megabytes, and often outlast a change of network.
    if (delays !== this.network?.delays) this.configureDelays(delays);
    kernel.exports.prepareNetwork();
    this.network = network;
  }

  private configureDelays(tables: DelayTables | undefined): void {
    const { kernel } = this;
    if (!tables) return kernel.assign({ delayTables: 0 });
    kernel.assign({
      delayTables: kernel.upload('delays', tables.values),
      delayColumns: tables.columns,
      delayRows: tables.rows,
      delayReach: tables.reachM,
      delayRefresh: tables.refreshM,
      delayUnit: tables.unitM,
      roughDelays: kernel.upload('rough delays', tables.rough),
    });
  }
}

/** In the order in which `readStation` in assembly/network.ts reads them. */
function stationValues(station: Station): number[] {
  const { site, sigmaTimeUs, sigmaAngleDeg, mirrored, rotationDeg, clockOffsetUs, sinDeg, cosDeg } = station;
  const values = [site.x, site.y, site.z, site.heightM, site.eastX, site.eastY, site.northX, site.northY, site.northZ];
  values.push(sigmaTimeUs, sigmaAngleDeg, mirrored ? -1 : 1, rotationDeg, clockOffsetUs, sinDeg.length);
  sinDeg.forEach((sin, j) => values.push(sin, cosDeg[j]));
  return values;
}
