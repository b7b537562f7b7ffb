name: Active Directory (csvde)
recognizedBy: [DN, objectClass, sn, userAccountControl, sAMAccountName, userPrincipalName]
columns:
  userPrincipalName: userName
  DN: externalId
  userAccountControl: active
  displayName: displayName
  givenName: name.givenName
  sn: name.familyName
  title: title
  mail: emails[type eq "work"].value
  telephoneNumber: phoneNumbers[type eq "work"].value
  mobile: phoneNumbers[type eq "mobile"].value
  department: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department
  company: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:organization
  employeeID: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:employeeNumber
  manager: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager
fallbacks:
  sAMAccountName: userName
knownAs: [DN]
where:
  # csvde lists computers and groups too, and they also have a sAMAccountName.
  objectClass: [user, inetOrgPerson]
ignore: [name, cn, distinguishedName, objectGUID, proxyAddresses]
