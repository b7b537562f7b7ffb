# The other value of each setting; users.yaml has the defaults.
unknownAttributes: Ignore
unknownMembers: Ignore
readOnlyValues: Reject
cases:
  unknown attributes are dropped:
  - do: POST /Users
    body: {schemas: [$USER, "urn:example:x"], userName: $name, titel: Cook, name: {givenName: Kit, pet: Rex}, "urn:example:x": {a: 1}}
    status: 201
    want: {titel: null, name: {givenName: Kit}, schemas: [$USER]}
  - do: PATCH /Users/$u1
    ops: [{op: add, path: "urn:example:x:a", value: 1}, {op: remove, path: titel}, {op: replace, value: {pet: Rex, active: false}}]
    want: {active: false, pet: null}
  a dot after the URI is not unknown:
  - {do: PATCH /Users/$u1, ops: [{op: add, path: $ENT.division, value: North}], want: {$ENT/division: North}, strict: a dot between}
  unknown members are dropped:
  - {do: PUT /Groups/$g1, body: {displayName: $name, members: [{value: $u2}, {value: deleted-long-ago}]}, members: [$u2]}
  - {do: PATCH /Groups/$g1, ops: [{op: add, path: members, value: [{value: deleted-long-ago}, {value: $u3}]}], status: 204, members: [$u2, $u3]}
  readOnly values are refused:
  - {do: POST /Users, body: {userName: $name, id: mine}, status: 400, detail: readOnlyValues, want: {scimType: mutability}}
  - {do: POST /Users, body: {userName: $name, $BADGE: {issuer: me}}, status: 400, detail: issuer}
  - {do: PUT /Users/$u3, body: {userName: $name, groups: [{value: $g1}]}, status: 400, detail: groups}
  - {do: POST /Users, body: {userName: $name, groups: []}, status: 201}
  an echo is no change:
  - {do: GET /Groups/$g1}
  - {do: PUT /Groups/$g1, echo: true, body: {displayName: $name}, members: [$u1, $u2]}
  - {do: GET /Users/$u1}
  - {do: PUT /Users/$u1, echo: true, body: {title: Cook}, want: {title: Cook, groups/*/value: [$g1]}}
