# Fernhill, an invented maker of warehouse robots. A team has its lead and those
# whom it names, and is filled up to its size with names drawn from the origins.
chief: {name: Leila Farouk, title: Chief Executive}

departments:
- name: Engineering
  costCenter: "4100"
  head: {name: Henrik Nyström, title: VP of Engineering}
  teams:
  - name: Platform
    size: 16
    lead: {name: Sunita Deshmukh, title: Engineering Manager}
    named: [Amara Okafor, Tomás Ferreira, Yusuf Demir]
    titles: [Site Reliability Engineer, Platform Engineer, Senior Platform Engineer]
  - name: Payments
    size: 18
    lead: {name: Kwame Boateng, title: Engineering Manager}
    named: [Mateo Rossi, Viktor Lindqvist, Chloé Marchand]
    titles: [Software Engineer, Senior Software Engineer, Staff Engineer]
  - name: Robotics
    size: 26
    lead: {name: Ji-woo Han, title: Engineering Manager}
    named: [Wei Zhang, Farid Rahimi]
    titles: [Robotics Engineer, Firmware Engineer, Test Engineer]
  - name: Data
    size: 14
    lead: {name: Olena Kovalenko, title: Engineering Manager}
    named: [Hana Kobayashi]
    titles: [Data Engineer, Data Scientist, Analyst]
  - name: Security
    size: 6
    lead: {name: Daniel Mizrahi, title: Security Manager}
    named: [Thandiwe Dlamini]
    titles: [Security Engineer]
- name: Product
  costCenter: "4200"
  head: {name: Camila Restrepo, title: VP of Product}
  teams:
  - name: Product management
    size: 10
    lead: {name: Eoin Gallagher, title: Group Product Manager}
    titles: [Product Owner, Technical Writer]
  - name: Design
    size: 10
    lead: {name: Linh Pham, title: Design Manager}
    titles: [Product Designer, User Researcher]
- name: Sales
  costCenter: "5100"
  head: {name: Marcus Whitfield, title: VP of Sales}
  teams:
  - name: Sales Europe
    size: 24
    lead: {name: Agnieszka Nowak, title: Sales Manager}
    named: [Noor Haddad]
    titles: [Account Executive, Solutions Engineer]
  - name: Sales Americas
    size: 20
    lead: {name: Rafael Cardoso, title: Sales Manager}
    titles: [Account Executive, Solutions Engineer]
  - name: Marketing
    size: 12
    lead: {name: Zainab Bello, title: Marketing Manager}
    titles: [Content Writer, Events Coordinator]
- name: Support
  costCenter: "5200"
  head: {name: Moana Parata, title: Head of Support}
  teams:
  - name: Customer support
    size: 30
    lead: {name: Dimitra Pappas, title: Support Manager}
    named: [Priya Raman]
    titles: [Support Specialist, Support Engineer, Field Technician]
  - name: Seasonal support
    size: 15
    userType: Seasonal
    lead: {name: Samuel Tesfaye, title: Support Manager}
    titles: [Support Assistant]
- name: Finance
  costCenter: "6100"
  head: {name: Beatriz Salgado, title: Chief Financial Officer}
  teams:
  - name: Accounting
    size: 14
    lead: {name: Anders Holm, title: Finance Manager}
    titles: [Accountant, Payroll Specialist, Financial Analyst]
- name: People
  costCenter: "6200"
  head: {name: Grace Wanjiru, title: Head of People}
  teams:
  - name: People operations
    size: 10
    lead: {name: Arjun Mehta, title: People Manager}
    titles: [Recruiter, People Partner]

offices:
- {name: Lisbon, timezone: Europe/Lisbon}
- {name: London, timezone: Europe/London}
- {name: Nairobi, timezone: Africa/Nairobi}
- {name: Singapore, timezone: Asia/Singapore}
- {name: Toronto, timezone: America/Toronto}

skills: [First aid, Forklift, Go, Kubernetes, Mentoring, Negotiation, Public speaking, Python, SQL]

laptops: [Meridian 13, Meridian 15, Tundra Pro 16]

origins:
- given: [Adaeze, Chidi, Folake, Tunde, Ngozi, Kofi, Abena, Emeka]
  family: [Adeyemi, Okonkwo, Mensah, Balogun, Owusu, Eze]
- given: [Amani, Baraka, Imani, Makena, Selam, Dawit]
  family: [Kamau, Otieno, Mwangi, Bekele, Haile, Njoroge]
- given: [Aarav, Divya, Ishaan, Kavya, Meera, Rohan, Farhana, Nikhil]
  family: [Iyer, Kapoor, Nair, Chowdhury, Reddy, Banerjee]
- given: [Jing, Ming, Xiaoyu, Hao, Mei, Yichen]
  family: [Chen, Liu, Huang, Wong, Zhou, Tan]
- given: [Aiko, Haruto, Kenji, Sakura, Ren, Yui]
  family: [Sato, Tanaka, Nakamura, Fujimoto, Mori]
- given: [Min-jun, Seo-yeon, Ha-eun, Do-yun]
  family: [Kim, Park, Choi, Yoon]
- given: [Layla, Omar, Karim, Salma, Tariq, Yasmin]
  family: [Mansour, Khalil, Nasser, Saleh, El-Amin]
- given: [Lucía, Andrés, Inês, João, Valentina, Diego, Ximena]
  family: [García, Herrera, Gonçalves, Muñoz, Almeida, Quispe]
- given: [Katarzyna, Milan, Irina, Luka, Zofia, Andrei]
  family: [Novák, Horvat, Popescu, Kovač, Mazur]
- given: [Astrid, Björn, Femke, Jonas, Saskia, Eero]
  family: [Müller, de Vries, Virtanen, Bergström, Jansen]
- given: [Aoife, Oliver, Harriet, Callum, Niamh, Rhys, Maya]
  family: [O'Connor, Bennett, MacLeod, Hughes, Fletcher, Reid]
- given: [Élodie, Giulia, Luca, Théo, Margaux, Paolo]
  family: [Dubois, Moretti, Lefèvre, Conti, Girard]
- given: [Elif, Emre, Zeynep, Darius, Shirin]
  family: [Kaya, Öztürk, Aydin, Tehrani, Karimi]
