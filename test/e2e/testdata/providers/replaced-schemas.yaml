# A tenant whose own User and Group lack what Entra ID and Okta send. The format is described in providers_test.go.
schemas:
  user:
    id: urn:ietf:params:scim:schemas:core:2.0:User
    attributes:
    - {name: userName, required: true, uniqueness: server}
    - {name: name, type: complex, subAttributes: [{name: givenName}, {name: familyName}]}
    - {name: addresses, type: complex, multiValued: true, subAttributes: [{name: type}, {name: region}]}
  group:
    id: urn:ietf:params:scim:schemas:core:2.0:Group
    attributes:
    - {name: displayName}
    - {name: members, type: complex, multiValued: true, subAttributes: [{name: value}]}
cases:
  an address with primary:
  - do: POST /Users
    body: {userName: $name, addresses: [{type: work, region: Fife, primary: true}]}
    status: 201
    want: {addresses: [{type: work, region: Fife}]}
    strict: primary
  a member with display:
  - {do: PUT /Groups/$g1, body: {displayName: $name, members: [{value: $u2, display: Al Moss}]}, members: [$u2], strict: display}
