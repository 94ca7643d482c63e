import { join } from 'node:path';
import { condaInstall, describeWith, installed, run } from '../servers/provision';

const compose = () =>
  join(
    installed('docker-compose', (folder) => condaInstall(folder, ['docker-compose'])),
    'bin/docker-compose',
  );
const config = (env) =>
  run(compose(), ['config', '--format', 'json'], {
    cwd: join(__dirname, '../..'),
    env: { ...process.env, DAYBOOK_PROJECT: '/srv/shop', ...env },
  });

describeWith('Docker Compose', compose)('docker-compose.yml', () => {
  test('is valid, lets workers scale, and publishes ports on loopback only', () => {
    const { services } = JSON.parse(config({ DAYBOOK_PASSWORD: 'secret' }));
    expect([services.worker.ports, services.worker.container_name]).toEqual([undefined, undefined]);
    expect(new Set(Object.values(services).flatMap(({ ports = [] }) => ports.map((port) => port.host_ip)))).toEqual(
      new Set(['127.0.0.1']),
    );
  });

  test('has MinIO only in its profile, with the password that workers are given', () => {
    const servicesOf = (env) => JSON.parse(config({ DAYBOOK_PASSWORD: 'long-secret', ...env })).services;
    const { minio, worker } = servicesOf({ COMPOSE_PROFILES: 'minio' });
    expect([servicesOf({}).minio, minio.ports]).toEqual([undefined, undefined]);
    expect([minio.environment.MINIO_ROOT_PASSWORD, worker.environment.MINIO_PASSWORD]).toEqual([
      'long-secret',
      'long-secret',
    ]);
  });

  test('builds no two services to one image name, and has no default project', () => {
    const built = Object.values(JSON.parse(config({ DAYBOOK_PASSWORD: 'secret' })).services).filter((it) => it.build);
    expect(built.map(({ image }) => image)).toEqual([undefined, undefined]);
    expect(() => config({ DAYBOOK_PASSWORD: 'secret', DAYBOOK_PROJECT: '' })).toThrow('name the folder');
  });

  test('gives the scheduler and the workers one environment', () => {
    const { scheduler, worker } = JSON.parse(config({ DAYBOOK_PASSWORD: 'secret', DAYBOOK_ENV: 'prod' })).services;
    expect([scheduler.environment.DAYBOOK_ENV, worker.environment.DAYBOOK_ENV]).toEqual(['prod', 'prod']);
  });

  test('has no default password', () => {
    expect(() => config({ DAYBOOK_PASSWORD: '' })).toThrow('choose a password');
  });
});
