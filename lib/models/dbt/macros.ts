import { UsageError } from '../../core/errors';
import type { DbtLayout, LayoutFile } from '../graph/layout';
import { type Jinja, macrosOf } from '../jinja/jinja';
import type { Syntax } from '../jinja/library';
import { parseTemplate } from '../jinja/tags';
import { BUILT_IN_MACROS } from './built-in-macros';
import { DbtObject, withLazy } from './objects';
import { mappingOf } from './yaml';

export const isGenericTest = ({ folders }: LayoutFile): boolean => folders[0] === 'generic';

const DEFINITION = /\{#.*?#\}|\{%[-+]?\s*(macro|test)\s+(\w+)/gs;
const nameOf = (macro: Syntax) => String(macro.name.value);

const MATERIALIZATION =
  /\{#.*?#\}|\{%[-+]?\s*materialization\s+(\w+)(.*?)%\}.*?\{%[-+]?\s*endmaterialization\s*[-+]?%\}/gs;

/** Blanks out the materializations of a file. One that would replace a built-in one stays, to be refused. */
export function withoutMaterializations(file: LayoutFile, warnings: Set<string>): LayoutFile {
  const text = file.text.replace(MATERIALIZATION, (block, name?: string, adapter = '') => {
    const replacesOne =
      /^(view|table|incremental|seed|snapshot|test)$/.test(name ?? '') &&
      /default|duckdb|spark|databricks|bigquery/.test(adapter);
    if (!name || (replacesOne && !file.package)) return block;
    if (!file.package)
      warnings.add(`${file.path}: the materialization "${name}" is not supported, so no model can use it.`);
    return block.replace(/[^\n]/g, '');
  });
  return { ...file, text };
}

/** The macros of a project and of its packages, and the order in which a name is sought among them. */
export class Macros {
  /** The built-in ones, and over them the project's. */
  readonly own = new Map(macrosOf(parseTemplate(BUILT_IN_MACROS, 'built-in macros')).map((it) => [nameOf(it), it]));
  /** By package and macro. A package's file is parsed when it is first used, as most never are. */
  private readonly packages = new Map<string, Map<string, LayoutFile>>();

  constructor(
    private readonly layout: DbtLayout,
    private readonly projectName: string,
    private readonly parse: (file: LayoutFile) => Syntax,
  ) {
    for (const name of Object.keys(layout.packages ?? {})) this.packages.set(name, new Map());
    const definedIn = new Map<string, string>();
    for (const file of [...layout.macros, ...layout.tests.filter(isGenericTest)]) {
      if (file.package) this.index(file, file.package);
      for (const macro of file.package ? [] : macrosOf(parse(file))) {
        const other = definedIn.get(nameOf(macro));
        if (other) throw new UsageError(`${file.path}: the macro "${nameOf(macro)}" is also in ${other}. Rename one.`);
        definedIn.set(nameOf(macro), file.path);
        this.own.set(nameOf(macro), macro);
      }
    }
  }

  hasPackage = (name: string): boolean => this.packages.has(name);

  /** The first of `names` in the first of `owners` that has one. */
  find(owners: string[], names: string[]): Syntax | undefined {
    for (const owner of owners) {
      for (const name of names) {
        const file = this.packages.get(owner)?.get(name);
        if (file) return macrosOf(this.parse(file)).find((macro) => nameOf(macro) === name);
        if (owner === this.projectName && this.own.has(name)) return this.own.get(name);
      }
    }
    return undefined;
  }

  /** A generic test, written `name` or `package.name` in the files of `owner`. */
  test(written: string, owner = this.projectName): Syntax | undefined {
    const [name, prefix] = written.split('.').reverse();
    return this.find(prefix ? [prefix] : [owner, this.projectName, ...this.packages.keys()], [`test_${name}`]);
  }

  /** Where `adapter.dispatch` looks, when a template of `owner` is rendered. */
  searchOrder(namespace: string | undefined, owner = this.projectName): string[] {
    if (!namespace) return [owner, this.projectName];
    const rules = [this.layout.project.dispatch ?? []].flat().map((it) => mappingOf(it, 'dbt_project.yml: dispatch'));
    const order = rules.find((rule) => rule.macro_namespace === namespace)?.search_order;
    return order && this.hasPackage(namespace) ? [order].flat().map(String) : [this.projectName, namespace];
  }

  /** Defines each as `package.name`, and those of the project and then of `owner` by their names alone too. */
  defineIn(jinja: Jinja, owner: string | undefined): void {
    const inPackage = (name: string, macro: string) => this.find([name], [macro]) as Syntax;
    const owned = [...(this.packages.get(owner ?? '')?.keys() ?? [])].map((macro) => inPackage(owner ?? '', macro));
    for (const macro of [...this.own.values(), ...owned]) jinja.define({ [nameOf(macro)]: jinja.macro(macro) });
    for (const [name, macros] of [[this.projectName, this.own] as const, ...this.packages]) {
      if (jinja.lookup(name) !== undefined) continue;
      const getter = (macro: string): [string, () => unknown] => [macro, () => jinja.macro(inPackage(name, macro))];
      jinja.define({ [name]: withLazy(new DbtObject(name, {}), [...macros.keys()].map(getter)) });
    }
  }

  private index(file: LayoutFile, owner: string): void {
    for (const [, kind, name] of file.text.matchAll(DEFINITION)) {
      if (name) this.packages.get(owner)?.set(kind === 'test' ? `test_${name}` : name, file);
    }
  }
}
