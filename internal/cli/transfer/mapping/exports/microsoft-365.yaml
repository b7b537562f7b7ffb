name: Microsoft 365
recognizedBy: [User principal name, Block credential, Licenses, Usage location]
columns:
  User principal name: userName
  Object Id: externalId
  Block credential: active
  Display name: displayName
  First name: name.givenName
  Last name: name.familyName
  Title: title
  Phone number: phoneNumbers[type eq "work"].value
  Mobile phone: phoneNumbers[type eq "mobile"].value
  Department: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department
values:
  Block credential: {true: false, false: true}
ignore: [Licenses, Usage location]
