# A removal that succeeds has removed what it named. The format is described in providers_test.go.
schemas:
  locker: {id: "urn:example:locker:2.1", extends: [User], attributes: [{name: rooms, multiValued: true}]}
cases:
  an empty value clears a list:
  - {do: PATCH /Users/$u1, ops: [{op: add, path: roles, value: [{value: auditor}]}]}
  - {do: PATCH /Users/$u1, ops: [{op: remove, path: roles, value: []}], want: {roles: null}}
  null empties a group:
  - {do: PATCH /Groups/$g1, ops: [{op: remove, path: members, value: null}], status: 204, members: []}
  an absent primary is false:
  - {do: PUT /Users/$u1, body: {userName: $name, emails: [{value: a@example.com, primary: true}, {value: b@example.net}]}}
  - {do: 'GET /Users?filter=userName eq "$name" and emails[primary eq false]', want: {Resources/*/id: [$u1]}}
  - do: PATCH /Users/$u1
    ops: [{op: replace, path: "emails[primary eq false].value", value: c@example.net}]
    want: {emails/*/value: [a@example.com, c@example.net]}
  - {do: PATCH /Users/$u1, ops: [{op: remove, path: "emails[primary eq false]"}], want: {emails/*/value: [a@example.com]}}
  wrapped items:
  - {do: PATCH /Users/$u1, ops: [{op: add, path: "urn:example:locker:2.1:rooms", value: [{value: attic}, {value: cellar}]}], strict: simple list}
  - do: PATCH /Users/$u1
    ops: [{op: remove, path: "urn:example:locker:2.1:rooms", value: [{value: attic}]}]
    want: {"urn:example:locker:2.1/rooms": [cellar]}
    strict: simple list
  a cleared field takes its element:
  - {do: PATCH /Users/$u1, ops: [{op: add, path: phoneNumbers, value: [{type: mobile, value: "555 0142"}]}]}
  - {do: PATCH /Users/$u1, ops: [{op: remove, path: 'phoneNumbers[type eq "mobile"].value'}], want: {phoneNumbers: null}, strict: whole element}
  a member by its userName:
  - {do: PATCH /Groups/$g1, ops: [{op: remove, path: 'members[display eq "$name-u1"]'}], status: 204, members: [$u2], strict: userName}
  a member by the $ref that added it:
  - {do: PATCH /Groups/$g1, ops: [{op: remove, path: 'members[$ref eq "../Users/$u2"]'}], status: 204, members: [$u1]}
  a manager by its name:
  - {do: PATCH /Users/$u2, ops: [{op: add, path: displayName, value: Mira Holt}]}
  - {do: PATCH /Users/$u1, ops: [{op: add, path: "$ENT:manager.value", value: $u2}]}
  - {do: PATCH /Users/$u1, ops: [{op: remove, path: '$ENT:manager[displayName ne "Mira Holt"]'}], want: {$ENT/manager/value: $u2}}
  - {do: PATCH /Users/$u1, ops: [{op: remove, path: '$ENT:manager[displayName eq "Mira Holt"]'}], want: {$ENT: null}}
