name: Oracle identity domains
recognizedBy: [Work Email, Home Email, Primary Email Type, Honorific Prefix, Honorific Suffix]
columns:
  User Name: userName
  Password: password
  Honorific Prefix: name.honorificPrefix
  First Name: name.givenName
  Middle Name: name.middleName
  Last Name: name.familyName
  Honorific Suffix: name.honorificSuffix
  Work Email: emails[type eq "work"].value
  Home Email: emails[type eq "home"].value
  Primary Email Type:
  - emails[type eq "work"].primary
  - emails[type eq "home"].primary
