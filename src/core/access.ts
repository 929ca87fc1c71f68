import { WeirError } from './errors.js';

export const AREAS = [
  'general_settings',
  'network_settings',
  'security_settings',
  'monitoring',
  'ssl_acceleration',
  'acceleration_service',
  'reports',
] as const;

export type Area = (typeof AREAS)[number];
export type Access = 'read' | 'write';

/** Who did something, and from where. */
export interface Origin {
  readonly user: string;
  /** An IP address, or `local`. */
  readonly source: string;
  /** The front door: `ssh`, `console` or `system`. */
  readonly via: string;
}

export interface Actor extends Origin {
  /** Asked at each use, so that a change of roles reaches open logins. */
  can(area: Area, access: Access): boolean;
}

/** The daemon acting by itself. */
export const SYSTEM: Actor = { user: '(system)', source: 'local', via: 'system', can: () => true };

export function mayWrite(actor: Actor): boolean {
  return AREAS.some((area) => actor.can(area, 'write'));
}

/** For what belongs to no one area, and is still not for those who only read. */
export function demandSomeWrite(actor: Actor): void {
  if (mayWrite(actor)) return;
  throw new WeirError('DENIED', 'Permission denied: this needs a role with read-write permissions.');
}

export function demand(actor: Actor, area: Area, access: Access): void {
  if (actor.can(area, access)) return;
  const permission = access === 'read' ? 'read-only' : 'read-write';
  throw new WeirError(
    'DENIED',
    `Permission denied: this needs the role ${area} with ${permission} permissions.`,
  );
}
