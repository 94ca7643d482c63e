import type { RawMapping } from '../../graph/config';
import type { DbtLayout, LayoutFile } from '../../graph/layout';
import { sourceId } from '../../graph/nodes';
import type { Jinja } from '../../jinja/jinja';
import { type Lookups, Unanswered } from '../answers';
import { relationObject, type TemplateSubject } from '../context';
import type { DbtObject } from '../objects';
import { NO_ANSWERS } from '../queries';
import type { Templates } from '../templates';
import { folderSettings, type Properties } from './properties';

/** What each part of the parse works from. */
export interface ParseContext {
  layout: DbtLayout;
  templates: Templates;
  /** For the Jinja in YAML. */
  jinja: Jinja;
  properties: Properties;
  warnings: string[];
}

/** The context for a file, whose YAML sees the vars and macros of its own package. */
export const contextFor = (context: ParseContext, file: LayoutFile): ParseContext =>
  file.package ? { ...context, jinja: context.templates.jinja(undefined, NO_ANSWERS, file.package) } : context;

/** What the `dbt_project.yml` of a file's own project or package says of it. */
export function projectSettings(
  { layout, templates, jinja }: ParseContext,
  section: string,
  file: LayoutFile,
  names: string[],
): RawMapping[] {
  const project = layout.packages?.[file.package ?? ''] ?? layout.project;
  return folderSettings(jinja, project[section], [file.package ?? templates.projectName, ...file.folders, ...names]);
}

/** What the project says of a package's file. It wins over all that the package says. */
export const overridingSettings = (
  { layout, jinja }: ParseContext,
  section: string,
  file: LayoutFile,
  names: string[],
): RawMapping[] =>
  file.package ? folderSettings(jinja, layout.project[section], [file.package, ...file.folders, ...names]) : [];

/** Renders with `execute` true, which finds the most. A template that then asks the warehouse is rendered with it false. */
export function renderUnasked(render: (lookups: Lookups | undefined) => unknown): void {
  try {
    render(NO_ANSWERS);
  } catch (error) {
    if (!(error instanceof Unanswered)) throw error;
    render(undefined);
  }
}

/** Records a template's calls of `ref`, `source` and `config`, without resolving them. */
export class SubjectRecorder implements TemplateSubject {
  readonly reads = new Set<string>();
  readonly configured: RawMapping[] = [];
  readonly own: DbtObject;
  readonly package: string | undefined;
  isIncremental = false;

  constructor(
    readonly name: string,
    readonly settings: RawMapping,
    file: LayoutFile,
  ) {
    this.package = file.package;
    this.own = relationObject({ schema: '', identifier: name }, name);
  }

  ref(name: string): DbtObject {
    this.reads.add(name);
    return relationObject({ schema: '', identifier: name }, name);
  }

  source(source: string, table: string): DbtObject {
    this.reads.add(sourceId(source, table));
    return relationObject({ schema: source, identifier: table }, table);
  }

  configure(settings: RawMapping): void {
    this.configured.push(settings);
    Object.assign(this.settings, settings);
  }
}
