import { createHash } from 'node:crypto';
import { UsageError } from '../../core/errors';
import { nearest } from '../../core/words';
import type { RawMapping } from '../graph/config';
import type { DbtLayout, LayoutFile } from '../graph/layout';
import { Jinja, macrosOf } from '../jinja/jinja';
import type { Syntax } from '../jinja/library';
import { parseTemplate } from '../jinja/tags';
import { type Dict, isDict, jsonOf, signature, textOf } from '../jinja/values';
import { BUILT_IN_MACROS } from './built-in-macros';
import {
  DbtObject,
  datetimeObject,
  envVarIn,
  profileSetting,
  subjectGlobals,
  type TemplateSubject,
  type Variables,
} from './context';
import { crossDatabaseMacros, typeTranslator } from './cross-database';
import { type Dialect, quoteIn } from './dialects';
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
const QUERIES_WAREHOUSE = /^(run_query|statement|load_result|load_relation|adapter\.)/;

export const isGenericTest = ({ folders }: LayoutFile): boolean => folders[0] === 'generic';

/** Outside BigQuery the schema is only a label, so an unset `env_var` in the profile's schema is no error. */
function profileSchema({ target }: DbtLayout, { variables, dialect }: Invocation): string {
  try {
    return profileSetting(target.schema ?? '', variables);
  } catch (error) {
    if (dialect === 'bigquery') throw error;
    return '';
  }
}

/** A project's macros, vars and target, from which each template is given dbt's globals. */
export class Templates {
  readonly projectName: string;
  readonly dialect: Dialect;
  readonly schema: string;
  readonly docs: Map<string, string>;
  private readonly macros = new Map<string, Syntax>();
  private readonly parsed = new Map<string, Syntax>();
  private readonly vars: RawMapping;
  private readonly globals: Dict;

  constructor(
    layout: DbtLayout,
    private readonly invocation: Invocation,
  ) {
    this.projectName = String(layout.project.name ?? 'daybook');
    const vars = mappingOf(layout.project.vars, 'dbt_project.yml: vars');
    this.vars = { ...vars, ...(isDict(vars[this.projectName]) ? (vars[this.projectName] as RawMapping) : {}) };
    const blocks = layout.docs.flatMap(({ text }) => [...text.matchAll(DOC_BLOCK)]);
    this.docs = new Map(blocks.map(([, name = '', text = '']) => [name, text.trim()]));
    this.addMacros([...layout.macros, ...layout.tests.filter(isGenericTest)]);

    this.dialect = invocation.dialect ?? (/^(spark|databricks)$/.test(layout.target.type ?? '') ? 'spark' : 'duckdb');
    this.schema = invocation.schema ?? (profileSchema(layout, invocation) || 'main');
    const target = { ...layout.target, name: layout.target.name ?? 'dev', type: this.dialect, schema: this.schema };
    this.globals = this.fixedGlobals({ ...target, dataset: this.schema });
  }

  hasMacro = (name: string): boolean => this.macros.has(name);

  get testNames(): string[] {
    return [...this.macros.keys()].flatMap((name) => /^test_(.*)/.exec(name)?.[1] ?? []);
  }

  parse({ path, text }: Pick<LayoutFile, 'path' | 'text'>): Syntax {
    const template = this.parsed.get(path) ?? parseTemplate(text, path);
    this.parsed.set(path, template);
    return template;
  }

  /** Without a subject it serves YAML, where there is no `ref`, `source` or `config`. */
  jinja(subject?: TemplateSubject): Jinja {
    const jinja = new Jinja(this.globals, (name) => this.unknown(name));
    jinja.define({
      ...(subject && subjectGlobals(subject, this.projectName)),
      var: signature(['name', 'default'], (name, fallback) => this.variable(jinja, name, fallback)),
      adapter: new DbtObject('adapter', {
        type: () => this.dialect,
        quote: signature(['identifier'], (name: string) => quoteIn(this.dialect, name)),
        dispatch: signature(['macro_name', 'macro_namespace'], (name: string) => jinja.lookup(this.dispatch(name))),
      }),
    });
    for (const macro of this.macros.values()) jinja.addMacro(macro);
    const own = Object.fromEntries([...this.macros.keys()].map((name) => [name, jinja.lookup(name)]));
    if (jinja.lookup(this.projectName) === undefined) {
      jinja.define({ [this.projectName]: new DbtObject(this.projectName, own) });
    }
    return jinja;
  }

  private addMacros(files: LayoutFile[]): void {
    for (const macro of macrosOf(parseTemplate(BUILT_IN_MACROS, 'built-in macros'))) {
      this.macros.set(String(macro.name.value), macro);
    }
    const definedIn = new Map<string, string>();
    for (const file of files) {
      for (const macro of macrosOf(this.parse(file))) {
        const name = String(macro.name.value);
        const other = definedIn.get(name);
        if (other) throw new UsageError(`${file.path}: the macro "${name}" is also in ${other}. Rename one.`);
        definedIn.set(name, file.path);
        this.macros.set(name, macro);
      }
    }
  }

  private fixedGlobals(target: Dict): Dict {
    const { id, startedAt, fullRefresh, variables } = this.invocation;
    const dbt = crossDatabaseMacros(this.dialect);
    const fail = signature(['msg'], (message) => {
      throw new Error(textOf(message));
    });
    const silent = () => '';
    return {
      ...dbt,
      dbt: new DbtObject('dbt', dbt),
      api: { Column: { translate_type: typeTranslator(this.dialect) } },
      target,
      project_name: this.projectName,
      execute: true,
      invocation_id: id,
      run_started_at: datetimeObject(startedAt),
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

  private variable(jinja: Jinja, name: string, fallback: unknown): unknown {
    const value = [this.invocation.vars, this.vars].find((vars) => Object.hasOwn(vars, name))?.[name];
    if (typeof value === 'string') return jinja.value(value, `the var "${name}"`);
    if (value !== undefined || fallback !== undefined) return value === undefined ? fallback : value;
    throw new Error(`the var "${name}" is not set. Set it under "vars" or with --vars, or give a default.`);
  }

  private doc(name: string): string {
    const text = this.docs.get(name);
    if (text === undefined) throw new Error(`no Markdown file has {% docs ${name} %}`);
    return text;
  }

  private dispatch(name: string): string {
    const candidates = [`${this.dialect}__${name}`, `default__${name}`];
    const found = candidates.find(this.hasMacro);
    if (!found) throw new Error(`adapter.dispatch found no macro named ${candidates.join(' or ')}`);
    return found;
  }

  private unknown(name: string): Error {
    if (QUERIES_WAREHOUSE.test(name)) {
      return new Error(`${name}() is not supported: a template cannot query the warehouse while it is rendered.`);
    }
    if (/^dbt_\w+\./.test(name)) {
      return new Error(`${name}() comes from a dbt package, and packages are not supported. Write it in macros/.`);
    }
    const guess = nearest(name, [...this.macros.keys(), 'ref', 'source', 'config', 'var', 'env_var', 'is_incremental']);
    const hint = guess && guess !== name ? ` Did you mean "${guess}"?` : '';
    return new Error(`${name}() is no macro of this project, and is not supported otherwise.${hint}`);
  }
}
