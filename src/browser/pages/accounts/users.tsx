import type { VNode } from 'preact';
import { ActionButton } from '../../actions/action-button.js';
import { readEntries } from '../../lib/api.js';
import type { Change } from '../../lib/entered.js';
import { useConsole, type Console } from '../../lib/console.js';
import { useShown } from '../../lib/loading.js';
import { counted, formatCountdown, formatTime } from '../../lib/words.js';
import { reviewChanges } from '../../settings/review.js';
import { Badge, Button, Card, Loaded } from '../../ui/parts.js';
import { Table, type Column } from '../../ui/table.js';
import { IDS, NEW_USER, userFormOf } from './directory.js';
import { declared, RoleDialog, UserDialog } from './editors.js';
import { RightsBadges, type Rights } from './rights.js';

export const USER_SETTINGS = Object.values(IDS);

const OF_A_USER = [IDS.user, IDS.description, IDS.disabled, IDS.neverExpires, IDS.grants, IDS.keys];
const BUILT_IN_USERS = ['admin', 'monitor'];

interface Account {
  readonly user: string;
  readonly description: string;
  readonly enabled: boolean;
  readonly hasPassword: boolean;
  readonly locked: boolean;
  readonly keys: readonly unknown[];
  readonly rights: Rights;
}

interface Role {
  readonly role: string;
  readonly description: string;
  readonly areas: Rights;
}

function mayEdit({ catalogue }: Console): boolean {
  return catalogue.settings.some(({ id, writable }) => id === IDS.user && writable);
}

function RemoveButton({ name, change }: { readonly name: string; readonly change: Change }): VNode {
  const console = useConsole();
  const remove = (): Promise<unknown> => reviewChanges(console, [change]).catch(console.complain);
  return (
    <Button look="quiet" label={`Remove ${name}`} onClick={remove}>
      Remove
    </Button>
  );
}

function StateBadge({ enabled, locked }: Account): VNode {
  if (!enabled) return <Badge>Disabled</Badge>;
  return locked ? <Badge tone="bad">Locked out</Badge> : <Badge tone="good">Enabled</Badge>;
}

function credentialsOf({ hasPassword, keys }: Account): string {
  return (
    [
      ...(hasPassword ? ['Password'] : []),
      ...(keys.length > 0 ? [counted(keys.length, 'SSH key')] : []),
    ].join(', ') || 'Nothing'
  );
}

function Users(): VNode {
  const console = useConsole();
  const edit = async (user?: string): Promise<void> => {
    try {
      const before = user ? userFormOf(await readEntries(OF_A_USER, { user })) : NEW_USER;
      await console.present((close) => <UserDialog before={before} onClose={close} />);
    } catch (error) {
      console.complain(error);
    }
  };
  const toolsOf = ({ user, locked }: Account): VNode => (
    <>
      {locked && (
        <ActionButton
          id="username unlock"
          label="Unlock"
          title={`Unlock ${user}`}
          look="quiet"
          given={{ user }}
          done="Unlocked."
        />
      )}
      <Button look="quiet" label={`Edit ${user}`} onClick={() => edit(user)}>
        Edit
      </Button>
      {!BUILT_IN_USERS.includes(user) && (
        <RemoveButton name={user} change={{ setting: IDS.user, remove: { user } }} />
      )}
    </>
  );
  const columns: Column<Account>[] = [
    { title: 'User', look: 'tight', cell: ({ user }) => user },
    { title: 'State', look: 'tight', cell: (account) => <StateBadge {...account} /> },
    { title: 'Logs in with', look: 'tight', cell: credentialsOf },
    { title: 'Rights', cell: ({ rights }) => <RightsBadges rights={rights} /> },
    { title: 'Description', cell: ({ description }) => description },
    ...(mayEdit(console) ? [{ title: 'Change', look: 'tools', cell: toolsOf } as const] : []),
  ];
  return (
    <Card title="Local users" tools={mayEdit(console) && <Button onClick={() => edit()}>Add a user</Button>}>
      <Loaded from={useShown<Account[]>('show usernames')}>
        {(accounts) => (
          <Table label="Local users" items={accounts} columns={columns} whenEmpty="There are no users." />
        )}
      </Loaded>
    </Card>
  );
}

function Roles(): VNode {
  const shown = useShown<Role[]>('show rbm roles');
  const console = useConsole();
  const allAreas = declared(console.catalogue, IDS.areas, 'primitive').choices ?? [];
  const isOwn = ({ role }: Role): boolean => role !== 'System Administrator' && !allAreas.includes(role);
  const edit = ({ areas = {}, ...values }: Partial<Role>): Promise<void> =>
    console.present((close) => <RoleDialog before={{ values, areas }} onClose={close} />);
  const toolsOf = (row: Role): VNode => (
    <>
      <Button look="quiet" label={`Edit ${row.role}`} onClick={() => edit(row)}>
        Edit
      </Button>
      <RemoveButton name={row.role} change={{ setting: IDS.role, remove: { role: row.role } }} />
    </>
  );
  const none = Object.fromEntries(allAreas.map((area) => [area, 'none']));
  const columns: Column<Role>[] = [
    { title: 'Role', look: 'tight', cell: ({ role }) => role },
    { title: 'Covers', cell: ({ areas }) => <RightsBadges rights={{ ...none, ...areas }} /> },
    { title: 'Description', cell: ({ description }) => description },
    ...(mayEdit(console) ? [{ title: 'Change', look: 'tools', cell: toolsOf } as const] : []),
  ];
  return (
    <Card
      title="Your own roles"
      about="Beside these, each area is a role of its own, and System Administrator covers them all"
      tools={mayEdit(console) && <Button onClick={() => edit({})}>Add a role</Button>}
    >
      <Loaded from={shown}>
        {(roles) => (
          <Table
            label="Roles"
            items={roles.filter(isOwn)}
            columns={columns}
            whenEmpty="None has been added."
          />
        )}
      </Loaded>
    </Card>
  );
}

type Login = Record<'user' | 'via' | 'source' | 'method' | 'since', string> & {
  readonly idleSeconds: number;
};

const LOGIN_COLUMNS: Column<Login>[] = [
  { title: 'User', cell: ({ user }) => user },
  { title: 'From', cell: ({ source, via }) => `${source} (${via})` },
  { title: 'Method', cell: ({ method }) => method },
  { title: 'Since', look: 'tight', cell: ({ since }) => formatTime(since) },
  { title: 'Idle', look: 'number', cell: ({ idleSeconds }) => formatCountdown(idleSeconds) },
];

export function UsersAndRoles(): VNode {
  const logins = useShown<Login[]>('show users');
  return (
    <>
      <Users />
      <Roles />
      <Card title="Logged in now" tools={<Button onClick={logins.reload}>Refresh</Button>}>
        <Loaded from={logins}>
          {(items) => (
            <Table label="Logins" items={items} columns={LOGIN_COLUMNS} whenEmpty="Nobody is logged in." />
          )}
        </Loaded>
      </Card>
    </>
  );
}
