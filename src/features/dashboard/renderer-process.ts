import { fork, type ChildProcess } from 'node:child_process';
import { builtProgram, WeirError } from '../../core/index.js';
import type { Frame, Scene } from './scene.js';

/** The child process that holds ink, which is too slow to load and too large to keep in the daemon. */
export class RendererProcess {
  private readonly child: ChildProcess;
  private waiting: { resolve(frame: Frame): void; reject(error: Error): void } | undefined;
  private failure: WeirError | undefined;

  constructor(private readonly onCrash: (how: string) => void) {
    this.child = fork(builtProgram('dashboard'), {
      // Nothing of the daemon's: ink and its colours heed CI, NO_COLOR, DEV and more.
      env: { NODE_ENV: 'production', FORCE_COLOR: '1' },
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      // Ctrl-C at the daemon's own terminal is an orderly stop, and must not look like a crash.
      detached: true,
    });
    this.child.on('message', (frame) => this.waiting?.resolve(frame as Frame));
    this.child.on('error', (error) => this.fail(`failed: ${error.message}`));
    this.child.on('exit', (status, signal) =>
      this.fail(signal ? `died of ${signal}` : `exited with status ${status ?? 0}`),
    );
  }

  /** One at a time. */
  draw(scene: Scene): Promise<Frame> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      if (this.failure) reject(this.failure);
      // If it cannot be sent, `exit` or `error` follows and tells why.
      else if (this.child.connected) this.child.send(scene, () => undefined);
    });
  }

  end(): void {
    this.failure ??= new WeirError('INTERRUPTED', 'The dashboard is closed.');
    this.waiting?.reject(this.failure);
    if (this.child.pid !== undefined) this.child.kill('SIGKILL');
  }

  private fail(how: string): void {
    if (this.failure) return;
    this.failure = new WeirError('UNAVAILABLE', `The dashboard's renderer ${how}. Run "dashboard" again.`);
    this.waiting?.reject(this.failure);
    this.onCrash(how);
  }
}
