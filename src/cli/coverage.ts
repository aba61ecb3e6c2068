import { Option, type Command } from 'commander';
import { COVERAGE_FORMATS } from '../coverage/format.js';
import type { CoverageSettings } from '../node/commands/coverage.js';
import { setAction } from './action.js';
import { addFlags, flag, optionsFrom, type FlagTable } from './flag-table.js';
import { COMMON, NOISE_FLAGS } from './flags.js';
import * as value from './values.js';

type Options = CoverageSettings['options'];

function bounds(text: string): Options['bounds'] {
  const [south, west, north, east] = value.numbersLike('45,8,50,18')(text);
  return { south, west, north, east };
}

const GRID_FLAGS: FlagTable<Options> = {
  bounds: flag(
    '--bounds <south,west,north,east>',
    'also the area of the summary (default: around the network)',
    bounds,
  ),
  stepDeg: flag('--step <degrees>', '(default: to give a few thousand points)', value.positive),
};

const NETWORK_FLAGS: FlagTable<Options> = {
  without: flag(
    '--without <ids>',
    'sensors out of service, comma-separated; may be repeated',
    (ids, earlier: string[] = []) => [...earlier, ids],
  ),
  at: flag('--at <date>', 'count the sensors whose periods hold on this date (default: today)'),
  halfRangeM: flag(
    '--half-range <km>',
    "how far a sensor reaches the median stroke (default: the calibration's, else 400)",
    value.kilometres,
  ),
  minSensors: flag(
    '--min-sensors <count>',
    'the fewest that make a stroke (default: 2, or 3 without bearings)',
    value.whole(1),
  ),
  ...NOISE_FLAGS,
};

const EXAMPLES = [
  'sferic coverage --sensors sensors.csv --calibration fitted.json -o coverage.csv --report coverage.html',
  'sferic coverage --sensors sensors.csv --calibration fitted.json --without S3,S4 -o outage.geojson',
];

export function addCoverage(program: Command): void {
  const command = program
    .command('coverage')
    .summary('predict detection and location error over the region')
    .description('Predicts, on a grid, the share of ground strokes that the network locates, and their median error.')
    .optionsGroup('Files:')
    .requiredOption('--sensors <file>', 'the network: sensor,lat,lon (required)', value.path)
    .option('--calibration <file>', "gives the sensors' noise and what they detect", value.path)
    .option('--elevation <file>', 'the GeoTIFF of heights that the calibration was fitted with', value.path)
    .option('-o, --output <file>', 'where the grid goes (default: standard output)', value.path)
    .addOption(new Option('--format <format>', "(default: by the output's name, else csv)").choices(COVERAGE_FORMATS))
    .option('--report <file>', 'also write a report with maps, as one HTML file', value.path)
    .addOption(COMMON.quiet());
  addFlags(command.optionsGroup('Grid:'), GRID_FLAGS);
  addFlags(command.optionsGroup('Network:'), NETWORK_FLAGS);
  setAction(command, EXAMPLES, async (host, flags: CoverageSettings) => {
    const { coverageFiles } = await import('../node/commands/coverage.js');
    await coverageFiles({ ...flags, options: optionsFrom<Options>(flags, { ...GRID_FLAGS, ...NETWORK_FLAGS }) }, host);
  });
}
