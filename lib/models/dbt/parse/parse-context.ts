import type { RawMapping } from '../../graph/config';
import type { DbtLayout } from '../../graph/layout';
import { sourceId } from '../../graph/nodes';
import type { Jinja } from '../../jinja/jinja';
import { type DbtObject, relationObject, type TemplateSubject } from '../context';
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

export const projectSettings = (
  { layout, templates, jinja }: ParseContext,
  section: string,
  path: string[],
): RawMapping[] => folderSettings(jinja, layout.project[section], [templates.projectName, ...path]);

/** Records a template's calls of `ref`, `source` and `config`, without resolving them. */
export class SubjectRecorder implements TemplateSubject {
  readonly reads = new Set<string>();
  readonly configured: RawMapping[] = [];
  readonly own: DbtObject;
  isIncremental = false;

  constructor(
    readonly name: string,
    readonly settings: RawMapping,
  ) {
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
