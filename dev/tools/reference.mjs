// Writes the reference pages and JSON Schemas from the built code. With --check, fails if they are out of date.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from './setup.mjs';

const require = createRequire(import.meta.url);
const { z } = require('zod');
const { connectionSchema } = require('../../dist/lib/connectors/registry.js');
const { jobSchema } = require('../../dist/lib/connectors/job-schema.js');
const { projectSchema } = require('../../dist/lib/core/schema/project.js');
const { programFor } = require('../../dist/scripts/cli.js');

const GENERATED = '<!-- Made by `npm run docs`. Edit the descriptions in the source. -->';

/** A preprocessed value also has short spellings: a bare word, `${VAR}`, or a list's only item. */
function allowShorthand({ zodSchema, jsonSchema }) {
  const { type, in: input } = zodSchema._zod.def;
  if (type !== 'pipe' || input._zod.def.type !== 'transform') return;
  const { description, default: fallback, ...full } = jsonSchema;
  for (const key of Object.keys(full)) delete jsonSchema[key];
  jsonSchema.anyOf = [full, full.items ?? { type: ['string', 'number', 'null'] }];
}

/** Zod leaves out the default of a preprocessed value. */
function keepDefault({ zodSchema, jsonSchema }) {
  if (zodSchema._zod.def.type === 'default') jsonSchema.default = zodSchema._zod.def.defaultValue;
}

const jsonSchemaOf = (schema, override = keepDefault) =>
  z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any', target: 'draft-7', override });
const cell = (text = '') => text.replaceAll('|', '\\|');
const code = (value) => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

/** The objects that a value may be, each with the path that leads to it. */
function objectsIn(schema, path) {
  if (!schema || typeof schema !== 'object') return [];
  if (schema.properties)
    return [[schema.properties.type?.const ? `${path} of type ${schema.properties.type.const}` : path, schema]];
  const variants = schema.oneOf ?? schema.anyOf ?? [];
  return [
    ...objectsIn(schema.additionalProperties, `${path}.NAME`),
    ...objectsIn(schema.items, `${path}[]`),
    ...variants.flatMap((it) => objectsIn(it, path)),
  ];
}

function sections(path, schema, seen) {
  const shape = JSON.stringify(schema.properties);
  if (seen.has(shape)) return [];
  seen.add(shape);
  const rows = Object.entries(schema.properties).map(([key, value]) => {
    const choices = value.enum ?? value.items?.enum;
    const isEmpty = value.default === undefined || /^(\{\}|\[\])$/.test(JSON.stringify(value.default));
    const meaning = [value.description, choices && `One of ${choices.map(code).join(', ')}.`].filter(Boolean).join(' ');
    return `| ${code(key)} | ${isEmpty ? '' : code(value.default)} | ${cell(meaning)} |`;
  });
  const nested = Object.entries(schema.properties).flatMap(([key, value]) =>
    objectsIn(value, path ? `${path}.${key}` : key),
  );
  const table = ['| Key | Default | Meaning |', '|---|---|---|', ...rows].join('\n');
  return [path ? `### ${path}\n\n${table}` : table, ...nested.flatMap(([at, inner]) => sections(at, inner, seen))];
}

function commandSections(command, prefix) {
  const name = `${prefix} ${command.name()}`;
  if (command.commands.length > 0) return command.commands.flatMap((inner) => commandSections(inner, name));
  const help = command.createHelp();
  const usage = command.registeredArguments.map((argument) =>
    argument.required ? ` <${argument.name()}>` : ` [${argument.name()}]`,
  );
  const options = command.options.map((option) => `- ${code(option.flags)}: ${help.optionDescription(option)}`);
  return [
    [
      `### ${code(name + usage.join(''))}`,
      command
        .description()
        .replace(/^./, (first) => first.toUpperCase())
        .concat('.'),
      options.join('\n'),
    ]
      .filter(Boolean)
      .join('\n\n'),
  ];
}

const project = projectSchema(connectionSchema);
const page = (...parts) => `${parts.flat().join('\n\n')}\n`;
const files = {
  'schema/job.schema.json': page(JSON.stringify(jsonSchemaOf(jobSchema, allowShorthand), null, 2)),
  'schema/daybook.schema.json': page(JSON.stringify(jsonSchemaOf(project, allowShorthand), null, 2)),
  'docs/reference.md': page(
    GENERATED,
    '# Reference: every key',
    'For completion in an editor, start a job file with\n`# yaml-language-server: $schema=../node_modules/daybook/schema/job.schema.json`.\n`daybook.schema.json` is beside it.',
    '## jobs/NAME.yaml',
    sections('', jsonSchemaOf(jobSchema), new Set()),
    '## daybook.yaml',
    sections('', jsonSchemaOf(project), new Set()),
  ),
  'docs/commands.md': page(
    GENERATED,
    '# Reference: every command',
    'Every command takes `--project DIR`, `--env NAME` and `--json`. Results go to standard output; progress and errors to standard error.',
    '| Exit code | Meaning |\n|---|---|\n| 0 | Done. Dead letters under the limit count as done. |\n| 1 | A date, test or check failed. |\n| 2 | Wrong usage or configuration. Nothing ran. |\n| 130 | Interrupted. The same command goes on. |',
    programFor([]).commands.flatMap((command) => commandSections(command, 'daybook')),
  ),
};

for (const [name, text] of Object.entries(files)) {
  const path = join(ROOT, name);
  if (!process.argv.includes('--check')) writeFileSync(path, text);
  else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
    console.error(`${name} is out of date. Run: npm run docs`);
    process.exitCode = 1;
  }
}
