import { createHash } from 'node:crypto';
import { nearest } from '../../core/words';
import type { RawMapping } from '../graph/config';
import type { DbtLayout, LayoutFile } from '../graph/layout';
import { Jinja } from '../jinja/jinja';
import type { Syntax } from '../jinja/library';
import { parseTemplate } from '../jinja/tags';
import { type Dict, isDict, jsonOf, signature, textOf } from '../jinja/values';
import type { Lookups } from './answers';
import {
  envVarIn,
  LATE_FIELDS,
  relationObject,
  relationSql,
  subjectGlobals,
  type TemplateSubject,
  type Variables,
} from './context';
import { crossDatabaseMacros, typeTranslator } from './cross-database';
import { momentIn } from './datetimes';
import { type Dialect, quoteIn } from './dialects';
import { Macros, withoutMaterializations } from './macros';
import { modulesAt } from './modules';
import { DbtObject } from './objects';
import { optionalSetting, profileSchema } from './profile';
import { queryGlobals } from './queries';
import { mappingOf } from './yaml';

/** What a run adds to the project's files. */
export interface Invocation {
  id: string;
  startedAt: string;
  fullRefresh: boolean;
  /** Those of `daybook.yaml` and then of `--vars`. They win over those of `dbt_project.yml`. */
  vars: RawMapping;
  variables: Variables;
  /** What `daybook.yaml` says. Without them, the dbt profile decides. */
  dialect: Dialect | undefined;
  schema: string | undefined;
}

const DOC_BLOCK = /\{%-?\s*docs\s+(\w+)\s*-?%\}(.*?)\{%-?\s*enddocs\s*-?%\}/gs;
/** The release of dbt whose behaviour templates may count on. */
const DBT_VERSION = '1.10.0';

export const INSTALL_HINT = 'List it in packages.yml, and run "daybook models deps".';

/** A project's macros, vars and target, from which each template is given dbt's globals. */
export class Templates {
  readonly projectName: string;
  readonly dialect: Dialect;
  readonly schema: string;
  readonly docs: Map<string, string>;
  readonly database: string;
  /** The profile's DuckDB file, or nothing. */
  readonly databaseFile: string;
  readonly warnings = new Set<string>();
  readonly macros: Macros;
  private readonly parsed = new Map<string, Syntax>();
  private readonly globals: Dict;

  constructor(
    private readonly layout: DbtLayout,
    private readonly invocation: Invocation,
  ) {
    this.projectName = String(layout.project.name ?? 'daybook');
    const blocks = layout.docs.flatMap(({ text }) => [...text.matchAll(DOC_BLOCK)]);
    this.docs = new Map(blocks.map(([, name = '', text = '']) => [name, text.trim()]));
    this.macros = new Macros(layout, this.projectName, (file) =>
      this.parse(withoutMaterializations(file, this.warnings)),
    );

    this.dialect = invocation.dialect ?? (/^(spark|databricks)$/.test(layout.target.type ?? '') ? 'spark' : 'duckdb');
    this.schema = invocation.schema ?? (profileSchema(layout, invocation) || 'main');
    const target = { ...layout.target, name: layout.target.name ?? 'dev', type: this.dialect, schema: this.schema };
    this.database = optionalSetting(layout.target.database, invocation) || 'memory';
    this.databaseFile = optionalSetting(layout.target.file, invocation);
    this.globals = this.fixedGlobals({ ...target, database: this.database, dataset: this.schema });
  }

  hasMacro = (name: string): boolean => this.macros.own.has(name);

  get testNames(): string[] {
    return [...this.macros.own.keys()].flatMap((name) => /^test_(.*)/.exec(name)?.[1] ?? []);
  }

  parse({ path, name, text }: Pick<LayoutFile, 'path' | 'name' | 'text'>): Syntax {
    // A file may hold several snapshots.
    const template = this.parsed.get(`${path}#${name}`) ?? parseTemplate(text, path);
    this.parsed.set(`${path}#${name}`, template);
    return template;
  }

  /** Without a subject it serves the YAML of `owner`, where there is no `ref`, `source` or `config`. */
  jinja(subject?: TemplateSubject, lookups?: Lookups, owner = subject?.package): Jinja {
    const jinja: Jinja = new Jinja(
      this.globals,
      (name) => this.unknown(name),
      (object, name) => {
        if (object === 'model' && LATE_FIELDS.test(name)) return;
        const problem = `"${name}" is no attribute of ${object}, or is a part of dbt that is not supported`;
        const inPackage = this.layout.macros.some((file) => file.package && jinja.place.startsWith(`${file.path}:`));
        if (owner || inPackage || subject?.isStrict || lookups?.hasAnswers) throw new Error(problem);
        // Plain projects have always built with such an attribute, so they are only warned.
        this.warnings.add(`${jinja.place}: ${problem}. It prints as nothing.`);
      },
    );
    const { globals, adapter } = queryGlobals(this.dialect, lookups);
    const dispatch = (name: string, namespace?: string) => jinja.macro(this.dispatch(name, namespace, owner));
    jinja.define({
      ...globals,
      ...(subject && subjectGlobals(subject, [this.projectName, ...Object.keys(this.layout.packages ?? {})])),
      var: signature(['name', 'default'], (name, fallback) => this.variable(jinja, owner, name, fallback)),
      adapter: new DbtObject('adapter', {
        ...adapter,
        type: () => this.dialect,
        quote: signature(['identifier'], (name: string) => quoteIn(this.dialect, name)),
        dispatch: signature(['macro_name', 'macro_namespace'], dispatch),
      }),
    });
    this.macros.defineIn(jinja, owner);
    return jinja;
  }

  private fixedGlobals(target: Dict): Dict {
    const { id, startedAt, fullRefresh, variables } = this.invocation;
    const dbt = crossDatabaseMacros(this.dialect);
    const fail = signature(['msg'], (message) => {
      throw new Error(textOf(message));
    });
    const create = signature(['database', 'schema', 'identifier', 'type'], (database, schema, identifier, type) =>
      relationObject(
        { database, schema, identifier },
        relationSql(this.dialect, { schema, identifier, database: this.dialect === 'bigquery' ? database : undefined }),
        type,
      ),
    );
    const silent = () => '';
    return {
      ...dbt,
      dbt: new DbtObject('dbt', dbt),
      api: { Column: { translate_type: typeTranslator(this.dialect) }, Relation: { create } },
      modules: modulesAt(startedAt),
      dbt_version: DBT_VERSION,
      should_store_failures: () => false,
      target,
      project_name: this.projectName,
      invocation_id: id,
      run_started_at: momentIn(startedAt),
      flags: { FULL_REFRESH: fullRefresh },
      should_full_refresh: () => fullRefresh,
      env_var: envVarIn(variables),
      doc: (names: string[]) => this.doc(names.at(-1) ?? ''),
      exceptions: new DbtObject('exceptions', { raise_compiler_error: fail, warn: silent }),
      log: silent,
      print: silent,
      local_md5: signature(['value'], (text: string) => createHash('md5').update(text).digest('hex')),
      tojson: signature(['value'], (value) => jsonOf(value)),
      fromjson: signature(['string'], (text: string) => JSON.parse(text)),
    };
  }

  /** The project's vars win over a package's, and in each those under the owner's name win over the rest. */
  private variable(jinja: Jinja, owner: string | undefined, name: string, fallback: unknown): unknown {
    const scopes = [this.layout.project, this.layout.packages?.[owner ?? '']].flatMap((project) => {
      const vars = mappingOf(project?.vars, 'dbt_project.yml: vars');
      return [vars[owner ?? this.projectName], vars].filter(isDict);
    });
    const value = [this.invocation.vars, ...scopes].find((vars) => Object.hasOwn(vars, name))?.[name];
    if (typeof value === 'string') return jinja.value(value, `the var "${name}"`);
    if (value !== undefined || fallback !== undefined) return value === undefined ? fallback : value;
    throw new Error(`the var "${name}" is not set. Set it under "vars" or with --vars, or give a default.`);
  }

  private doc(name: string): string {
    const text = this.docs.get(name);
    if (text === undefined) throw new Error(`no Markdown file has {% docs ${name} %}`);
    return text;
  }

  private dispatch(name: string, namespace: string | undefined, owner: string | undefined): Syntax {
    const candidates = [`${this.dialect}__${name}`, `default__${name}`];
    const found = this.macros.find(this.macros.searchOrder(namespace, owner), candidates);
    if (!found) throw new Error(`adapter.dispatch found no macro named ${candidates.join(' or ')}`);
    return found;
  }

  private unknown(name: string): Error {
    const [prefix = '', macro] = name.split('.');
    if (macro && this.macros.hasPackage(prefix)) return new Error(`the package ${prefix} has no macro "${macro}".`);
    if (prefix === 'adapter') return new Error(`${name}() is not supported.`);
    if (/^dbt_\w+\./.test(name)) {
      return new Error(`${name}() comes from a dbt package that is not installed. ${INSTALL_HINT}`);
    }
    const guess = nearest(name, [
      ...this.macros.own.keys(),
      'ref',
      'source',
      'config',
      'var',
      'env_var',
      'is_incremental',
    ]);
    const hint = guess && guess !== name ? ` Did you mean "${guess}"?` : '';
    return new Error(`${name}() is no macro of this project, and is not supported otherwise.${hint}`);
  }
}
