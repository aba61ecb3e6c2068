import { Option, type Command } from 'commander';
import { COVERAGE_FORMATS } from '../coverage/format.js';
import { METHODS } from '../model/options.js';
import type { CoverageSettings } from '../node/commands/coverage.js';
import { addPropagationFlags, choice, examples, type Launch } from './flags.js';
import * as value from './values.js';

export function addCoverage(program: Command, launch: Launch): void {
  const sigma = (unit: string): string => `(default: as for locate, else 1 ${unit})`;
  const command = program
    .command('coverage')
    .summary('predict detection and location error over the region')
    .description('Predicts, on a grid, the share of ground strokes that the network locates, and their median error.')
    .optionsGroup('Files:')
    .requiredOption('--sensors <file>', 'the network: sensor,lat,lon (required)', value.path)
    .option('--calibration <file>', "gives the sensors' noise and what they detect", value.path)
    .option('--force', 'use a calibration that is unsound, or of another network')
    .option('--elevation <file>', 'the GeoTIFF of heights that the calibration was fitted with', value.path)
    .option('-o, --output <file>', 'where the grid goes (default: standard output)', value.path)
    .addOption(new Option('--format <format>', "(default: by the output's name, else csv)").choices(COVERAGE_FORMATS))
    .option('--report <file>', 'also write a report with maps, as one HTML file', value.path)
    .option('-q, --quiet', 'no progress and no summary; warnings still show')
    .optionsGroup('Grid:')
    .option(
      '--bounds <south,west,north,east>',
      'also the area of the summary (default: around the network)',
      value.numbersLike('45,8,50,18'),
    )
    .option('--step <degrees>', '(default: to give a few thousand points)', value.positive)
    .optionsGroup('Network:')
    .option(
      '--without <ids>',
      'sensors out of service, comma-separated; may be repeated',
      (ids, earlier: string[] = []) => [...earlier, ids],
    )
    .option('--at <date>', 'count the sensors whose periods hold on this date (default: today)')
    .option(
      '--half-range <km>',
      "how far a sensor reaches the median stroke (default: the calibration's, else 400)",
      value.positive,
    )
    .option(
      '--min-sensors <count>',
      'the fewest that make a stroke (default: 2, or 3 without bearings)',
      value.whole(1),
    )
    .addOption(choice('--method <method>', 'what locates a stroke', METHODS))
    .option('--sigma-angle <degrees>', `the error of a bearing ${sigma('degree')}`, value.positive)
    .option('--sigma-time <us>', `the error of a time ${sigma('microsecond')}`, value.positive);
  addPropagationFlags(command)
    .addHelpText(
      'after',
      examples(
        'sferic coverage --sensors sensors.csv --calibration fitted.json -o coverage.csv --report coverage.html',
        'sferic coverage --sensors sensors.csv --calibration fitted.json --without S3,S4 -o outage.geojson',
      ),
    )
    .action((flags: CoverageSettings) =>
      launch(flags, async (host) => (await import('../node/commands/coverage.js')).coverageFiles(flags, host)),
    );
}
