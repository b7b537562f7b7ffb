# These headings mean the same in any file of users. An attribute of the tenant's own
# that has such a name comes first. Blanks, _, - and letter case do not count.
#
# A heading that could mean something else, such as State or Name, does not belong here.
columns:
  Login: userName
  User principal name: userName
  Email address [Required]: userName
  First name: name.givenName
  First name [Required]: name.givenName
  Last name: name.familyName
  Last name [Required]: name.familyName
  Surname: name.familyName
  Job title: title
  Status: active
  Account status: active
  Account enabled: active
  Enabled: active
  userAccountControl: active
  Email: emails[type eq "work"].value
  Email address: emails[type eq "work"].value
  Mail: emails[type eq "work"].value
  Work email: emails[type eq "work"].value
  Work phone: phoneNumbers[type eq "work"].value
  Mobile phone: phoneNumbers[type eq "mobile"].value
  Manager email: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager
