import { loadBundle } from './bundles';

loadBundle('workflow-thread');
